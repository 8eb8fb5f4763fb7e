import bootstrap

from charshrink.data.dataset import Dataset
from charshrink.pipeline.jobs import rule_job
from charshrink.study.cohort import prepare_cohort

with rule_job(snakemake):
    entry = snakemake.params.entry | dict(snakemake.input)
    prepare_cohort(entry["source"], entry, Dataset.load(entry["training"])).save(snakemake.output[0])
