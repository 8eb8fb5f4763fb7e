import bootstrap

from charshrink.figures.simulation import draw_simulation
from charshrink.pipeline.provenance import recorded_job
from charshrink.report.simulation import write_simulation_report
from charshrink.results.tsv import read_tsv

with recorded_job(snakemake):
    summary, params = read_tsv(snakemake.input[0]), snakemake.params
    draw_simulation(summary, params.labels, dict(snakemake.output))
    write_simulation_report(snakemake.output.page, summary, params.settings)
