from charshrink.figures.simulation import draw_simulation
from charshrink.jobs import job
from charshrink.report.simulation import write_simulation_report
from charshrink.tsv import read_tsv

with job(snakemake.log[0]):
    summary, params = read_tsv(snakemake.input[0]), snakemake.params
    draw_simulation(summary, params.labels, dict(snakemake.output))
    write_simulation_report(snakemake.output.page, summary, params.settings)
