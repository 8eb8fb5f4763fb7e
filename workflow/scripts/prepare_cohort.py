from charshrink.data.dataset import Dataset
from charshrink.data.prepare.cohort import prepare_cohort
from charshrink.jobs import job

with job(snakemake.log[0]):
    entry = snakemake.params.entry | dict(snakemake.input)
    prepare_cohort(entry["source"], entry, Dataset.load(entry["training"])).save(snakemake.output[0])
