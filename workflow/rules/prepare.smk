rule prepare:
    """Read, label, transform and check a data set, before any long job."""
    input:
        unpack(dataset_files),
        records=study_records,
    output:
        "results/{name}/work/dataset.npz",
    log:
        "results/{name}/logs/prepare.log",
    benchmark:
        "results/{name}/logs/prepare.benchmark.txt"
    priority: 2
    conda:
        ENV
    resources:
        mem_mb=scaled(800, per_mb=12),
        runtime=scaled(5, per_mb=0.02),
    params:
        entry=lambda wildcards: configuration.preparation(SETTINGS, DATASETS[wildcards.name]),
        folds=SETTINGS["folds"],
        content=checksums_read,
        gene_table=SETTINGS.get("gene_table"),
        code=fingerprint("data.cohort.steps", "study.preflight", "study.pool", "study.gene_list"),
    script:
        "../scripts/prepare.py"
