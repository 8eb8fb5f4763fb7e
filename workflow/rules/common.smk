# All that the rules rest on. Planning imports only the standard library and what Snakemake itself needs.

from snakemake.utils import min_version

min_version("9.27")


include: "support/internals.smk"
include: "support/package.smk"


# `charshrink analyse` brings a whole config, which this folder's own must not add to.
configfile: "config.yaml" if Path("config.yaml").exists() and not ANALYSING else workflow.source_path("../../config.yaml")


include: "support/settings.smk"
include: "support/sources.smk"
include: "support/freshness.smk"
include: "support/outputs.smk"
include: "support/resources.smk"


onstart:
    disown_analysis()
    keep_edited_results()


onsuccess:
    say_where_reports_are()


onerror:
    say_if_report_is_old()
    repeat_errors(log)
