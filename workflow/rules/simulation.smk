rule simulate:
    """Run a batch of replications of one of the paper's models."""
    input:
        [compiled(method) for method in SIMULATED],
        records=simulation_records,
    output:
        "results/simulation/work/{model}/{classes}/{batch}.json",
    log:
        "results/simulation/logs/{model}/{classes}/{batch}.log",
    benchmark:
        "results/simulation/logs/{model}/{classes}/{batch}.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=simulation_minutes,
    params:
        seed=SETTINGS["seed"],
        code=[METHODS[method].version("study.simulation") for method in SIMULATED],
    script:
        "../scripts/simulate.py"


rule simulation_tables:
    """Gather the replications."""
    input:
        batches=simulation_batches,
    output:
        **reported("results/simulation", ["performance", "summary"], ".tsv", "Simulation (synthetic)"),
        done="results/simulation/work/done/tables",
    log:
        "results/simulation/logs/tables.log",
    benchmark:
        "results/simulation/logs/tables.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=scaled(600, per_mb=15),
        runtime=scaled(5),
    params:
        design=SETTINGS["simulation"],
        code=fingerprint("analyses.simulation", "results.tsv"),
    script:
        "../scripts/simulation_tables.py"


rule simulation_report:
    """Draw the simulation study and write its report."""
    input:
        ancient("results/simulation/summary.tsv"),
        done=rules.simulation_tables.output.done,
    output:
        expand("results/simulation/figures/{figure}.pdf", figure=SIMULATION_FIGURES),
        **reported("results/simulation/figures", SIMULATION_FIGURES, ".png", "Simulation (synthetic)"),
        page="results/simulation/report.html",
        digest=SIMULATION_DIGEST,
    log:
        "results/simulation/logs/report.log",
    benchmark:
        "results/simulation/logs/report.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=scaled(800),
        runtime=scaled(5),
    params:
        labels=LABELS,
        settings=SIMULATION_SETTINGS,
        code=fingerprint("figures.simulation", "report.simulation", "results.tsv"),
    script:
        "../scripts/simulation_report.py"
