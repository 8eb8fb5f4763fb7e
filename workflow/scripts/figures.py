import sys

import bootstrap

# seaborn loads these only if it can, for plots that we do not draw. They take a third of this job's start.
sys.modules.update({"scipy.stats": None, "scipy.cluster": None})

from charshrink.figures.study import draw_study
from charshrink.pipeline.jobs import rule_job
from charshrink.results.folder import Results

with rule_job(snakemake):
    results = Results(
        snakemake.input.about,
        snakemake.params.final_k,
        snakemake.params.labels,
        snakemake.params.primary,
        snakemake.params.fdr,
    )
    paths = {name: path for name, path in snakemake.output.items() if name != "done"}
    draw_study(results, paths, snakemake.threads)
