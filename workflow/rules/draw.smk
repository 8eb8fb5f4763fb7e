for kind, suffix in KINDS.items():

    rule:
        """Draw a data set's figures from its tables."""
        name:
            f"figures{suffix}"
        input:
            ancient(expand("results/{{name}}/{table}.tsv", table=tables_of(SETTINGS, "study", kind))),
            about=ancient("results/{name}/dataset.json"),
            done=done("study_tables"),
        output:
            stage_pdfs("study", kind),
            **stage_figures("study", kind),
            done=done("study_figures"),
        log:
            "results/{name}/logs/figures.log",
        benchmark:
            "results/{name}/logs/figures.benchmark.txt"
        wildcard_constraints:
            name=names_of(kind),
        conda:
            ENV
        threads: 2
        resources:
            mem_mb=scaled(1600, per_mb=10),
            runtime=scaled(10, per_mb=0.02),
        params:
            labels=LABELS,
            final_k=lambda wildcards: FINAL_K[wildcards.name],
            primary=primary,
            fdr=SETTINGS["fdr"],
            code=code_of("figures", "study", "figures.study"),
        script:
            "../scripts/figures.py"
