for kind, suffix in KINDS.items():

    rule:
        """Gather the batches into the result tables."""
        name:
            f"tables{suffix}"
        input:
            **gene_file("gene_table"),
            **gene_file("gene_sets"),
            dataset=rules.prepare.output[0],
            splits=split_batches,
            permutations=permutation_batches,
            models=saved_models,
            finals=for_methods(rules.final_fit.output.record, SAVED),
            cohorts=for_cohorts("results/{name}/work/cohorts/{cohort}/dataset.npz"),
        output:
            **stage_tables("study", kind),
            workbook="results/{name}/tables.xlsx",
            about="results/{name}/dataset.json",
            done=done("study_tables"),
        log:
            "results/{name}/logs/tables.log",
        benchmark:
            "results/{name}/logs/tables.benchmark.txt"
        wildcard_constraints:
            name=names_of(kind),
        conda:
            ENV
        resources:
            mem_mb=tables_memory,
            runtime=scaled(10, per_mb=0.05),
        params:
            order=lambda wildcards: RUNS[wildcards.name],
            protocol=protocol,
            cohorts=lambda wildcards: list(COHORTS[wildcards.name]),
            genes={key: SETTINGS[key] for key in configuration.GENE_KEYS if key in SETTINGS},
            questions=lambda wildcards: configuration.questions(SETTINGS, DATASETS[wildcards.name]),
            content=[gene_checksum(key) for key in configuration.GENE_KEYS],
            # Snakemake compares parameters without their names, so numbers that could swap go in together.
            counts={key: SETTINGS[key] for key in ("splits", "permutations", "permutation_splits")},
            code=code_of("analyses", "study", "analyses.tables"),
        script:
            "../scripts/tables.py"


rule paper:
    """Set each claim of the paper's genomic example beside what this run gives."""
    input:
        dataset=rules.prepare.output[0],
        performance=ancient("results/{name}/performance.tsv"),
        genes=ancient("results/{name}/genes.tsv"),
        done=done("study_tables"),
    output:
        **stage_tables("paper"),
        done=done("paper_tables"),
    log:
        "results/{name}/logs/paper.log",
    benchmark:
        "results/{name}/logs/paper.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=scaled(600, per_mb=3),
        runtime=scaled(5),
    params:
        protocol=protocol,
        final_k=lambda wildcards: FINAL_K[wildcards.name],
        code=code_of("analyses", "paper", "analyses.tables"),
    script:
        "../scripts/paper.py"
