import bootstrap

from charshrink.data.dataset import Dataset
from charshrink.files import write_json
from charshrink.pipeline.jobs import rule_job
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import Protocol

with rule_job(snakemake):
    dataset, protocol = Dataset.load(snakemake.input.dataset), Protocol(**snakemake.params.protocol)
    model, record = fit_all_samples(dataset, snakemake.wildcards.method, snakemake.params.k, protocol)
    model.save(snakemake.output.model)
    write_json(snakemake.output.record, record)
