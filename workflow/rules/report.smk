rule report_page:
    """Write the one-file report on all data sets."""
    input:
        about=expand("results/{name}/dataset.json", name=DATASETS),
        results=all_results("png"),
        cohorts=[f"results/{name}/validation.json" for name, cohorts in COHORTS.items() if cohorts],
        forcing=when_outdated("report_page"),
    output:
        "results/report.html",
        answer="results/answer.txt",
    log:
        "results/logs/report_page.log",
    benchmark:
        "results/logs/report_page.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=scaled(800, per_mb=10),
        runtime=scaled(5, per_mb=0.01),
    params:
        settings=SETTINGS,
        code=fingerprint("report.study"),
    script:
        "../scripts/report_page.py"
