from charshrink.data.dataset import Dataset
from charshrink.files import write_json
from charshrink.jobs import job
from charshrink.study.protocol import Protocol
from charshrink.study.validation import hold_out_batches

with job(snakemake.log[0]):
    dataset, params = Dataset.load(snakemake.input.dataset), snakemake.params
    records = hold_out_batches(
        dataset, params.annotation, snakemake.wildcards.method, params.k, Protocol(**params.protocol)
    )
    write_json(snakemake.output[0], records)
