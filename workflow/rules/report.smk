rule report_page:
    """Write the one-file report on all data sets."""
    input:
        about=ancient(expand("results/{name}/dataset.json", name=DATASETS)),
        results=ancient(all_results("png")),
        cohorts=ancient([f"results/{name}/validation.json" for name, cohorts in COHORTS.items() if cohorts]),
        done=all_done(),
    output:
        "results/report.html",
        answer="results/answer.txt",
        digest=STUDY_DIGEST,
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
        settings={key: value for key, value in SETTINGS.items() if key != "batch_size"},
        ingredients=study_ingredients,
        code=fingerprint("report.study"),
    script:
        "../scripts/report_page.py"
