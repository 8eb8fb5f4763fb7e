import bootstrap

from charshrink.figures.study import draw_study
from charshrink.pipeline.provenance import recorded_job
from charshrink.results.folder import Results

with recorded_job(snakemake):
    results = Results(
        snakemake.input.about,
        snakemake.params.final_k,
        snakemake.params.labels,
        snakemake.params.primary,
        snakemake.params.fdr,
    )
    draw_study(results, dict(snakemake.output), snakemake.threads)
