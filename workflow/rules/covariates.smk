rule added_splits:
    """Test the covariates, the genes and both on a batch of splits."""
    input:
        dataset=rules.prepare.output[0],
        compiled=compiled_for_job,
    output:
        "results/{name}/work/added/{method}/{k}/{batch}.json",
    log:
        "results/{name}/logs/added_splits/{method}/{k}/{batch}.log",
    benchmark:
        "results/{name}/logs/added_splits/{method}/{k}/{batch}.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=fit_memory,
        runtime=fit_minutes(2),
    params:
        protocol=protocol,
        covariates=lambda wildcards: DATASETS[wildcards.name]["covariates"],
        batch=batch_annotation,
        code=method_version("study.added"),
    script:
        "../scripts/added_splits.py"


rule added_value:
    """Say what the genes add, and fit the joint model to all samples."""
    input:
        dataset=rules.prepare.output[0],
        splits=added_batches,
    output:
        **stage_tables("added"),
        model="results/{name}/models/joint.json",
        done=done("added_tables"),
    log:
        "results/{name}/logs/added_value.log",
    benchmark:
        "results/{name}/logs/added_value.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=fit_memory,
        runtime=fit_minutes(2),
    params:
        method=primary,
        k=final_k,
        protocol=protocol,
        splits=SETTINGS["splits"],
        covariates=lambda wildcards: DATASETS[wildcards.name]["covariates"],
        batch=batch_annotation,
        code=code_of("analyses", "added", "analyses.tables", "study.added"),
    script:
        "../scripts/added_value.py"
