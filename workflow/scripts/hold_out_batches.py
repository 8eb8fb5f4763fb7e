import bootstrap

from charshrink.data.dataset import Dataset
from charshrink.files import write_json
from charshrink.pipeline.jobs import rule_job
from charshrink.study.protocol import Protocol
from charshrink.study.validation import hold_out_batches

with rule_job(snakemake):
    dataset, params = Dataset.load(snakemake.input.dataset), snakemake.params
    records = hold_out_batches(
        dataset, params.annotation, snakemake.wildcards.method, params.k, Protocol(**params.protocol)
    )
    write_json(snakemake.output[0], records)
