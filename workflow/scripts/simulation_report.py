import bootstrap

from charshrink.figures.simulation import draw_simulation
from charshrink.pipeline.freshness import write_digest
from charshrink.pipeline.jobs import rule_job
from charshrink.report.simulation import write_simulation_report
from charshrink.results.tsv import read_tsv

with rule_job(snakemake):
    summary, params = read_tsv(snakemake.input[0]), snakemake.params
    draw_simulation(summary, params.labels, dict(snakemake.output))
    write_simulation_report(snakemake.output.page, summary, params.settings)
    write_digest(snakemake.output.digest, params.settings)
