import bootstrap

from charshrink.analyses.tables import write_tables
from charshrink.analyses.validation.pooled import Pooled
from charshrink.data.dataset import Dataset
from charshrink.pipeline.jobs import rule_job
from charshrink.results.tsv import read_tsv

with rule_job(snakemake):
    given, dataset = snakemake.input, Dataset.load(snakemake.input.dataset)
    source = Pooled(dataset, read_tsv(given.batches), read_tsv(given.evidence))
    write_tables(source, dict(snakemake.output), dataset.synthetic)
