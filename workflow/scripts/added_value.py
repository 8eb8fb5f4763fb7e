import bootstrap

from charshrink.analyses.accuracy.added_value import Added
from charshrink.analyses.tables import write_tables
from charshrink.data.dataset import Dataset
from charshrink.pipeline.batches import read_batches
from charshrink.pipeline.provenance import recorded_job
from charshrink.study.added import joint_model
from charshrink.study.protocol import Protocol

with recorded_job(snakemake):
    dataset, params = Dataset.load(snakemake.input.dataset), snakemake.params
    records = read_batches(snakemake.input.splits, params.splits)
    write_tables(Added(dataset, records), dict(snakemake.output), dataset.synthetic)
    model = joint_model(dataset, params.method, params.k, Protocol(**params.protocol), params.covariates)
    model.save(snakemake.output.model)
