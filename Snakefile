from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")


configfile: "config.yaml" if Path("config.yaml").exists() else workflow.source_path("config.yaml")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/simulation.smk"


onsuccess:
    say_where_reports_are()


onerror:
    repeat_errors(log)


rule all:
    default_target: True
    input:
        "results/report.html",
        rules.report_page.input,
        expand(rules.figures.output, name=DATASETS),
        expand(rules.final_fit.output.model, name=DATASETS, method=FINAL_K),


rule simulation:
    input:
        "results/simulation/report.html",
