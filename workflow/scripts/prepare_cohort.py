import bootstrap

from charshrink.data.dataset import Dataset
from charshrink.pipeline.provenance import recorded_job
from charshrink.study.cohort import prepare_cohort

with recorded_job(snakemake):
    entry = snakemake.params.entry | dict(snakemake.input)
    prepare_cohort(entry["source"], entry, Dataset.load(entry["training"])).save(snakemake.output[0])
