rule prepare_cohort:
    """Read and transform a validation cohort, and check that it can be matched."""
    input:
        unpack(dataset_files),
        training=rules.prepare.output[0],
    output:
        "results/{name}/work/cohorts/{cohort}/dataset.npz",
    log:
        "results/{name}/logs/prepare_cohort/{cohort}.log",
    benchmark:
        "results/{name}/logs/prepare_cohort/{cohort}.benchmark.txt"
    priority: 2
    conda:
        ENV
    resources:
        mem_mb=scaled(800, per_mb=12),
        runtime=scaled(5, per_mb=0.02),
    params:
        entry=lambda wildcards: configuration.cohort_reading(entry_of(wildcards)),
        gene_table=SETTINGS.get("gene_table"),
        content=checksums_read,
        code=fingerprint("study.cohort"),
    script:
        "../scripts/prepare_cohort.py"


rule validate:
    """Train one method on the features that a cohort shares, lock it, and classify the cohort."""
    input:
        dataset=rules.prepare.output[0],
        cohort=rules.prepare_cohort.output[0],
        compiled=compiled_for_job,
    output:
        model="results/{name}/models/validation/{cohort}/{method}.json",
        record=COHORT_RECORD,
    log:
        "results/{name}/logs/validate/{cohort}/{method}.log",
    benchmark:
        "results/{name}/logs/validate/{cohort}/{method}.benchmark.txt"
    wildcard_constraints:
        method=any_of(name for name in METHODS if name not in NOT_LINEAR),
    conda:
        ENV
    resources:
        mem_mb=fit_memory,
        runtime=fit_minutes(),
    params:
        align=lambda wildcards: entry_of(wildcards)["align"],
        k=final_k,
        protocol=protocol,
        code=method_version("study.validation"),
    script:
        "../scripts/validate.py"


if NOT_LINEAR:

    # The same for the methods that have no model to save.
    use rule validate as validate_unsaved with:
        input:
            dataset=rules.prepare.output[0],
            cohort=rules.prepare_cohort.output[0],
        output:
            record=COHORT_RECORD,
        wildcard_constraints:
            method="|".join(NOT_LINEAR),


for kind, suffix in KINDS.items():

    rule:
        """Score the locked models against the cohorts' labels."""
        name:
            f"validation_tables{suffix}"
        input:
            dataset=rules.prepare.output[0],
            evidence=ancient("results/{name}/gene_evidence.tsv"),
            cohorts=for_cohorts(rules.prepare_cohort.output[0]),
            records=for_cohorts(COHORT_RECORD),
            models=saved_models,
            done=done("study_tables"),
        output:
            **stage_tables("validation", kind),
            about="results/{name}/validation.json",
            done=done("validation_tables"),
        log:
            "results/{name}/logs/validation_tables.log",
        benchmark:
            "results/{name}/logs/validation_tables.benchmark.txt"
        wildcard_constraints:
            name=names_of(kind),
        conda:
            ENV
        resources:
            mem_mb=scaled(1000, per_mb=8),
            runtime=scaled(10, per_mb=0.05),
        params:
            cohorts=lambda wildcards: list(COHORTS[wildcards.name]),
            code=code_of("analyses", "validation", "analyses.tables"),
        script:
            "../scripts/validation_tables.py"


rule hold_out_batches:
    """Test one method on each batch, after training it on the others."""
    input:
        dataset=rules.prepare.output[0],
        compiled=compiled_for_job,
    output:
        "results/{name}/work/batches/{method}.json",
    log:
        "results/{name}/logs/hold_out_batches/{method}.log",
    benchmark:
        "results/{name}/logs/hold_out_batches/{method}.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=fit_memory,
        runtime=fit_minutes(30),
    params:
        annotation=batch_annotation,
        k=final_k,
        protocol=protocol,
        code=method_version("study.validation"),
    script:
        "../scripts/hold_out_batches.py"


rule batch_tables:
    """Score the held-out batches."""
    input:
        dataset=rules.prepare.output[0],
        records=for_methods(rules.hold_out_batches.output[0]),
    output:
        **stage_tables("batches"),
        done=done("batches_tables"),
    log:
        "results/{name}/logs/batch_tables.log",
    benchmark:
        "results/{name}/logs/batch_tables.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=scaled(800, per_mb=4),
        runtime=scaled(5),
    params:
        code=code_of("analyses", "batches", "analyses.tables"),
    script:
        "../scripts/batch_tables.py"


rule pooled_tables:
    """Combine the held-out cohorts' scores, and show the genes and the samples cohort by cohort."""
    input:
        dataset=rules.prepare.output[0],
        batches=ancient("results/{name}/batches.tsv"),
        evidence=ancient("results/{name}/gene_evidence.tsv"),
        done=[done("batches_tables"), done("study_tables")],
    output:
        **stage_tables("pooled"),
        done=done("pooled_tables"),
    log:
        "results/{name}/logs/pooled_tables.log",
    benchmark:
        "results/{name}/logs/pooled_tables.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=scaled(800, per_mb=4),
        runtime=scaled(10, per_mb=0.05),
    params:
        code=code_of("analyses", "pooled", "analyses.tables"),
    script:
        "../scripts/pooled_tables.py"


rule validation_added_value:
    """Test the covariates, the genes and both on the cohorts that have the covariates."""
    input:
        dataset=rules.prepare.output[0],
        joint=ancient("results/{name}/models/joint.json"),
        done=done("added_tables"),
        cohorts=for_cohorts(rules.prepare_cohort.output[0]),
        records=primary_cohort_records,
    output:
        **stage_tables("added_validation"),
        done=done("added_validation_tables"),
    log:
        "results/{name}/logs/validation_added_value.log",
    benchmark:
        "results/{name}/logs/validation_added_value.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=scaled(1000, per_mb=4),
        runtime=scaled(10),
    params:
        cohorts=lambda wildcards: list(COHORTS[wildcards.name]),
        batch=batch_annotation,
        code=code_of("analyses", "added_validation", "analyses.tables", "study.added"),
    script:
        "../scripts/validation_added_value.py"


if tables_of(SETTINGS, "random"):

    rule random_panels:
        """Compare the primary method's panel with random ones, in the splits and in each validation cohort."""
        input:
            dataset=rules.prepare.output[0],
            compiled=compiled("signature"),
            splits=primary_batches,
            cohorts=for_cohorts(rules.prepare_cohort.output[0]),
            records=primary_cohort_records,
        output:
            **stage_tables("random"),
            done=done("random_tables"),
        log:
            "results/{name}/logs/random_panels.log",
        benchmark:
            "results/{name}/logs/random_panels.benchmark.txt"
        conda:
            ENV
        resources:
            mem_mb=scaled(1200, per_mb=6),
            runtime=scaled(10, per_mb=0.05),
        params:
            cohorts=lambda wildcards: list(COHORTS[wildcards.name]),
            panels=SETTINGS["random_panels"],
            protocol=protocol,
            code=code_of("analyses", "random", "analyses.tables"),
        script:
            "../scripts/random_panels.py"
