import bootstrap

from charshrink.data.dataset import Dataset
from charshrink.files import write_json
from charshrink.pipeline.jobs import rule_job
from charshrink.study.protocol import Protocol
from charshrink.study.validation import validate_cohort

with rule_job(snakemake):
    w, params = snakemake.wildcards, snakemake.params
    training, cohort = Dataset.load(snakemake.input.dataset), Dataset.load(snakemake.input.cohort)
    protocol = Protocol(**params.protocol)
    model, record = validate_cohort(training, cohort, w.cohort, w.method, params.k, protocol, params.align)
    if path := snakemake.output.get("model"):
        model.save(path)
    write_json(snakemake.output.record, record)
