for stage, kind in [(stage, kind) for stage, kind in STAGES if figures_of(SETTINGS, stage, kind)]:
    step = "figures" if stage == "study" else f"{stage}_figures"

    rule:
        """Draw the figures of one stage from its tables."""
        name:
            step + KINDS[kind]
        input:
            ancient(expand("results/{{name}}/{table}.tsv", table=tables_of(SETTINGS, stage, kind))),
            about=ancient("results/{name}/dataset.json"),
            done=done(f"{stage}_tables"),
        output:
            stage_pdfs(stage, kind),
            **stage_figures(stage, kind),
            done=done(f"{stage}_figures"),
        log:
            f"results/{{name}}/logs/{step}.log",
        benchmark:
            f"results/{{name}}/logs/{step}.benchmark.txt"
        wildcard_constraints:
            name=names_of(kind),
        conda:
            ENV
        threads: 2 if stage == "study" else 1
        resources:
            mem_mb=scaled(1600, per_mb=10),
            runtime=scaled(10, per_mb=0.02),
        params:
            labels=LABELS,
            final_k=lambda wildcards: FINAL_K[wildcards.name],
            primary=primary,
            fdr=SETTINGS["fdr"],
            code=code_of("figures", stage, "figures.study"),
        script:
            "../scripts/figures.py"
