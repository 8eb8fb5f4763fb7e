from charshrink.analyses.simulation import simulation_tables
from charshrink.jobs import job
from charshrink.study.batches import read_batches
from charshrink.tsv import write_tsv

with job(snakemake.log[0]):
    for name, table in simulation_tables(
        read_batches(snakemake.input, snakemake.params.design["replications"])
    ).items():
        write_tsv(snakemake.output[name], table)
