import bootstrap

from charshrink.data.dataset import Dataset
from charshrink.files import write_json
from charshrink.pipeline.batches import numbers_in
from charshrink.pipeline.jobs import progress, rule_job
from charshrink.study.evaluate import evaluate_split
from charshrink.study.protocol import Protocol

with rule_job(snakemake):
    w, protocol = snakemake.wildcards, Protocol(**snakemake.params.protocol)
    dataset, numbers = Dataset.load(snakemake.input.dataset), numbers_in(w.batch)
    numbers = progress(numbers, f"{w.name}, {w.method}, k = {w.k}, splits {w.batch}")
    write_json(snakemake.output[0], [evaluate_split(dataset, w.method, w.k, n, protocol) for n in numbers])
