import bootstrap

from charshrink.analyses.accuracy.diagnostic import positive_class
from charshrink.analyses.data.overview import describe
from charshrink.analyses.tables import write_tables
from charshrink.analyses.validation.cohorts import External
from charshrink.data.dataset import Dataset
from charshrink.files import read_json, write_json
from charshrink.model import Model
from charshrink.pipeline.jobs import rule_job
from charshrink.results.tsv import read_tsv

with rule_job(snakemake):
    given, dataset = snakemake.input, Dataset.load(snakemake.input.dataset)
    cohorts = dict(zip(snakemake.params.cohorts, map(Dataset.load, given.cohorts), strict=True))
    records, models = [read_json(path) for path in given.records], [Model.load(path) for path in given.models]
    listed, positive = {model.method: model.genes for model in models}, positive_class(dataset, models[0].calibration)
    source = External(dataset, records, cohorts, read_tsv(given.evidence), listed, positive)
    write_tables(source, dict(snakemake.output), any(data.synthetic for data in (dataset, *cohorts.values())))
    write_json(snakemake.output.about, {name: describe(cohort) for name, cohort in cohorts.items()}, indent=1)
