rule download:
    """Fetch a file into the cache. Compute nodes are often offline, so this runs where Snakemake does."""
    output:
        update("resources/{file}"),
        update("resources/.downloaded/{file}"),  # its receipt, without which it counts as the user's
    log:
        "results/logs/download/{file}.log",
    benchmark:
        "results/logs/download/{file}.benchmark.txt"
    wildcard_constraints:
        file=any_of(DOWNLOADS),
    priority: 2
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(60),
    params:
        request=lambda wildcards: DOWNLOADS[wildcards.file],
    script:
        "../scripts/download.py"


rule download_platform:
    """Fetch the gene symbols of a series' platform."""
    input:
        "resources/{file}",
    output:
        update("resources/{file}.platform"),
    log:
        "results/logs/download_platform/{file}.log",
    benchmark:
        "results/logs/download_platform/{file}.benchmark.txt"
    wildcard_constraints:
        file=any_of(PLATFORMS),
    priority: 2
    localrule: True
    conda:
        ENV
    resources:
        mem_mb=scaled(500),
        runtime=scaled(60),
    script:
        "../scripts/download_platform.py"


rule synthesise:
    """Generate the demo's cohorts."""
    input:
        records=study_records,
    output:
        "resources/synthetic_{source}.soft.gz",
    log:
        "results/logs/synthesise/{source}.log",
    benchmark:
        "results/logs/synthesise/{source}.benchmark.txt"
    wildcard_constraints:
        source="|".join(sources.DEMOS),
    priority: 2
    conda:
        ENV
    resources:
        mem_mb=scaled(600),
        runtime=scaled(5),
    params:
        code=fingerprint("data.synthetic.demo"),
    script:
        "../scripts/synthesise.py"
