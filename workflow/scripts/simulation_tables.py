import bootstrap

from charshrink.analyses.simulation import simulation_tables
from charshrink.pipeline.batches import read_batches
from charshrink.pipeline.jobs import rule_job
from charshrink.results.tsv import write_tsv

with rule_job(snakemake):
    for name, table in simulation_tables(
        read_batches(snakemake.input.batches, snakemake.params.design["replications"])
    ).items():
        write_tsv(snakemake.output[name], table)
