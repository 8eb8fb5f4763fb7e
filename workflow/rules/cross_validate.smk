rule compile:
    """Compile a solver's kernels once, so that its jobs only load them."""
    output:
        "results/compiled/{method}",
    log:
        "results/logs/compile/{method}.log",
    benchmark:
        "results/logs/compile/{method}.benchmark.txt"
    priority: 1
    conda:
        ENV
    resources:
        mem_mb=scaled(1000),
        runtime=scaled(10),
    params:
        panels=bool(SETTINGS["max_genes"]),
        code=method_version("study.warmup"),
    script:
        "../scripts/compile.py"


rule splits:
    """Screen, tune, refit and test one method at one k, on a batch of splits."""
    input:
        dataset=rules.prepare.output[0],
        compiled=compiled_for_job,
    output:
        "results/{name}/work/splits/{method}/{k}/{batch}.json",
    log:
        "results/{name}/logs/splits/{method}/{k}/{batch}.log",
    benchmark:
        "results/{name}/logs/splits/{method}/{k}/{batch}.benchmark.txt"
    priority: longest_first
    conda:
        ENV
    threads: fit_threads
    resources:
        mem_mb=fit_memory,
        runtime=fit_minutes(),
    params:
        protocol=protocol,
        code=method_version("study.evaluate"),
    script:
        "../scripts/splits.py"


rule permutations:
    """The same with the labels permuted."""
    input:
        dataset=rules.prepare.output[0],
        compiled=compiled_for_job,
    output:
        "results/{name}/work/permutations/{method}/{k}/{batch}.json",
    log:
        "results/{name}/logs/permutations/{method}/{k}/{batch}.log",
    benchmark:
        "results/{name}/logs/permutations/{method}/{k}/{batch}.benchmark.txt"
    conda:
        ENV
    resources:
        mem_mb=fit_memory,
        runtime=fit_minutes(SETTINGS["permutation_splits"]),
    params:
        protocol=protocol,
        splits=SETTINGS["permutation_splits"],
        code=method_version("study.evaluate"),
    script:
        "../scripts/permutations.py"


rule final_fit:
    """Tune and fit one method on all samples."""
    input:
        dataset=rules.prepare.output[0],
        compiled=compiled_for_job,
    output:
        model="results/{name}/models/{method}.json",
        record="results/{name}/work/final/{method}.json",
    log:
        "results/{name}/logs/final_fit/{method}.log",
    benchmark:
        "results/{name}/logs/final_fit/{method}.benchmark.txt"
    conda:
        ENV
    threads: fit_threads
    resources:
        mem_mb=fit_memory,
        runtime=fit_minutes(),
    params:
        k=final_k,
        protocol=protocol,
        code=method_version("study.final"),
    script:
        "../scripts/final_fit.py"
