import bootstrap

from charshrink.analyses.tables import write_tables
from charshrink.analyses.validation.added_value import Locked
from charshrink.analyses.validation.cohorts import External
from charshrink.data.dataset import Dataset
from charshrink.files import read_json
from charshrink.model import Model
from charshrink.pipeline.jobs import rule_job
from charshrink.study.added import covariates_model

with rule_job(snakemake):
    given, dataset = snakemake.input, Dataset.load(snakemake.input.dataset)
    cohorts = dict(zip(snakemake.params.cohorts, map(Dataset.load, given.cohorts), strict=True))
    external = External(dataset, [read_json(path) for path in given.records], cohorts)
    alone = covariates_model(dataset, dataset.covariates, snakemake.params.batch)
    source = Locked(external, alone, Model.load(given.joint).joint)
    write_tables(source, dict(snakemake.output), any(data.synthetic for data in (dataset, *cohorts.values())))
