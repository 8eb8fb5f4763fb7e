import bootstrap

from charshrink.analyses.accuracy.random_panels import Panels
from charshrink.analyses.tables import write_tables
from charshrink.analyses.validation.cohorts import External
from charshrink.data.dataset import Dataset
from charshrink.files import read_json
from charshrink.pipeline.jobs import rule_job
from charshrink.study.protocol import Protocol

with rule_job(snakemake):
    given, params, dataset = snakemake.input, snakemake.params, Dataset.load(snakemake.input.dataset)
    cohorts = dict(zip(params.cohorts, map(Dataset.load, given.cohorts), strict=True))
    external = External(dataset, [read_json(path) for path in given.records], cohorts)
    splits = [record for path in given.splits for record in read_json(path)]
    source = Panels(snakemake.wildcards.name, splits, external, params.panels, Protocol(**params.protocol))
    write_tables(source, dict(snakemake.output), any(data.synthetic for data in (dataset, *cohorts.values())))
