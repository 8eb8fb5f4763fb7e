import bootstrap

from charshrink.analyses.accuracy.added_value import Added
from charshrink.analyses.tables import write_tables
from charshrink.data.dataset import Dataset
from charshrink.pipeline.batches import read_batches
from charshrink.pipeline.jobs import rule_job
from charshrink.study.added import joint_model
from charshrink.study.protocol import Protocol

with rule_job(snakemake):
    dataset, params = Dataset.load(snakemake.input.dataset), snakemake.params
    records = read_batches(snakemake.input.splits, params.splits)
    protocol = Protocol(**params.protocol)
    model, held_out = joint_model(dataset, params.method, params.k, protocol, params.covariates, params.batch)
    source = Added(dataset, records, held_out, params.covariates, params.batch)
    write_tables(source, dict(snakemake.output), dataset.synthetic)
    model.save(snakemake.output.model)
