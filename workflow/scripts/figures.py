from charshrink.figures.study import draw_study
from charshrink.jobs import job
from charshrink.results import Results

with job(snakemake.log[0]):
    results = Results(
        snakemake.input.about, snakemake.params.final_k, snakemake.params.labels, snakemake.params.primary
    )
    draw_study(results, dict(snakemake.output), snakemake.threads)
