from charshrink.data.prepare.steps import prepare
from charshrink.jobs import job
from charshrink.study.preflight import preflight

with job(snakemake.log[0]):
    entry = snakemake.params.entry | dict(snakemake.input)
    dataset = prepare(entry["source"], entry)
    preflight(entry["source"], dataset, entry, snakemake.params.folds)
    dataset.save(snakemake.output[0])
