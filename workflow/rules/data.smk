rule download:
    """Fetch a file into the cache. Compute nodes are often offline, so this runs where Snakemake does."""
    output:
        update(sources.CACHE + "/{file}"),
    params:
        request=lambda wildcards: DOWNLOADS[wildcards.file],
        mirror=sources.Mirror(SETTINGS["geo_url"]),
    log:
        "results/logs/download/{file}.log",
    benchmark:
        "results/logs/download/{file}.benchmark.txt"
    conda:
        ENV
    localrule: True
    priority: 2
    wildcard_constraints:
        file="|".join(map(re.escape, DOWNLOADS)) or "(?!)",
    resources:
        mem_mb=allowance(1000),
        runtime=allowance(60),
    script:
        "../scripts/download.py"


rule download_platform:
    """Fetch the gene symbols of a series' platform."""
    input:
        sources.CACHE + "/{file}",
    output:
        update(sources.CACHE + "/{file}.platform"),
    params:
        mirror=sources.Mirror(SETTINGS["geo_url"]),
    log:
        "results/logs/download_platform/{file}.log",
    benchmark:
        "results/logs/download_platform/{file}.benchmark.txt"
    conda:
        ENV
    localrule: True
    priority: 2
    resources:
        mem_mb=allowance(500),
        runtime=allowance(60),
    script:
        "../scripts/download_platform.py"


rule synthesise:
    """Generate the demo's cohort."""
    output:
        DEMO_FILE,
    params:
        code=fingerprint("data.demo"),
    log:
        "results/logs/synthesise.log",
    benchmark:
        "results/logs/synthesise.benchmark.txt"
    conda:
        ENV
    priority: 2
    resources:
        mem_mb=allowance(600),
        runtime=allowance(5),
    script:
        "../scripts/synthesise.py"


rule prepare:
    """Read, label, transform and check a data set, before any long job."""
    input:
        unpack(dataset_files),
    output:
        "results/{name}/work/dataset.npz",
    params:
        entry=lambda wildcards: DATASETS[wildcards.name],
        folds=SETTINGS["folds"],
        content=local_identities,
        code=fingerprint("data.prepare", "study.preflight"),
    log:
        "results/{name}/logs/prepare.log",
    benchmark:
        "results/{name}/logs/prepare.benchmark.txt"
    conda:
        ENV
    priority: 2
    resources:
        mem_mb=allowance(800, per_mb=30),
        runtime=allowance(5, per_mb=0.02),
    script:
        "../scripts/prepare.py"
