import bootstrap

from charshrink.analyses.tables import write_tables
from charshrink.analyses.validation.cohorts import External
from charshrink.data.dataset import Dataset
from charshrink.files import read_json
from charshrink.pipeline.jobs import rule_job

with rule_job(snakemake):
    dataset = Dataset.load(snakemake.input.dataset)
    records = [record for path in snakemake.input.records for record in read_json(path)]
    write_tables(External(dataset, records), dict(snakemake.output), dataset.synthetic)
