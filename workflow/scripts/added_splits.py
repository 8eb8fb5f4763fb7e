import bootstrap

from charshrink.data.dataset import Dataset
from charshrink.files import write_json
from charshrink.pipeline.batches import numbers_in
from charshrink.pipeline.jobs import progress, rule_job
from charshrink.study.added import compare_on_split
from charshrink.study.protocol import Protocol

with rule_job(snakemake):
    w, protocol, covariates = snakemake.wildcards, Protocol(**snakemake.params.protocol), snakemake.params.covariates
    dataset, numbers = Dataset.load(snakemake.input.dataset), numbers_in(w.batch)
    numbers = progress(numbers, f"{w.name}, with covariates, {w.batch}")
    write_json(
        snakemake.output[0],
        [compare_on_split(dataset, w.method, w.k, n, protocol, covariates, snakemake.params.batch) for n in numbers],
    )
