import bootstrap

from charshrink.analyses.paper.comparison import Run
from charshrink.analyses.tables import write_tables
from charshrink.data.dataset import Dataset
from charshrink.pipeline.jobs import rule_job
from charshrink.results.tsv import read_tsv
from charshrink.study.protocol import Protocol

with rule_job(snakemake):
    given, params = snakemake.input, snakemake.params
    dataset = Dataset.load(given.dataset)
    run = Run(dataset, read_tsv(given.performance), read_tsv(given.genes), params.final_k, Protocol(**params.protocol))
    write_tables(run, dict(snakemake.output), dataset.synthetic)
