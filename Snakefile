# The genomic study of Molstad and Rothman (2018), on GDS1615 or on the cohorts that the config names.


include: "workflow/rules/common.smk"  # reads and checks the config


report: "workflow/report/workflow.rst"


# The study, in the order in which it runs.
include: "workflow/rules/download.smk"  # fetch the data from GEO
include: "workflow/rules/prepare.smk"  # read the diagnoses, and take log2
include: "workflow/rules/cross_validate.smk"  # in each split: screen by F-test, tune by cross-validation, and test
include: "workflow/rules/summarise.smk"  # gather the splits into tables, and set them beside the paper's claims
include: "workflow/rules/draw.smk"  # the gene-selection heatmap, the boxplots and the other figures
include: "workflow/rules/report.smk"  # one page with all of it
# What a config or a target can ask for as well.
include: "workflow/rules/covariates.smk"  # what the genes add to clinical variables
include: "workflow/rules/validation.smk"  # independent cohorts and held-out batches
include: "workflow/rules/simulation.smk"  # the paper's simulation study


rule all:
    default_target: True
    input:
        "results/report.html",
        all_results("png"),
        all_results("pdf"),
        [f"results/{name}/models/{method}.json" for name in DATASETS for method in SAVED[name]],


rule simulation:
    input:
        "results/simulation/report.html",
