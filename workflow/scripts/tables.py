import bootstrap

from charshrink.analyses.data.overview import describe, provenance_of
from charshrink.analyses.study import Questions, Study
from charshrink.analyses.tables import write_tables
from charshrink.data.dataset import Dataset
from charshrink.files import read_json, write_json
from charshrink.model import Model
from charshrink.pipeline.batches import read_batches
from charshrink.pipeline.jobs import rule_job
from charshrink.results.outputs import OUTPUTS
from charshrink.results.tsv import write_workbook
from charshrink.study.protocol import Protocol

with rule_job(snakemake):
    given, params, counts = snakemake.input, snakemake.params, snakemake.params.counts
    dataset, models = Dataset.load(given.dataset), [Model.load(path) for path in given.models]
    records = read_batches(given.splits, counts["splits"])
    permuted = read_batches(given.permutations, counts["permutations"])
    finals = [read_json(path) for path in given.finals]
    questions = Questions(**params.questions, gene_sets=given.get("gene_sets"))
    study = Study(dataset, records, models, finals, permuted, counts["permutation_splits"], questions)
    study.cohorts = dict(zip(params.cohorts, map(Dataset.load, given.cohorts)))
    if dataset.suspected:
        from charshrink.study.evaluate import evaluate_together  # it loads the solvers, which is slow

        run = study.primary.method, study.primary.training["k"]
        study.together = evaluate_together(dataset, *run, counts["splits"], Protocol(**params.protocol))
    tables = write_tables(study, dict(snakemake.output), dataset.synthetic)
    write_workbook(snakemake.output.workbook, {name: table for name, table in tables.items() if OUTPUTS[name].sheet})
    resources = [provenance_of(key, source, given[key]) for key, source in params.genes.items()]
    of_study = {"tested": study.subjects, "primary": study.primary.method, "fdr": questions.fdr}
    write_json(snakemake.output.about, describe(dataset, models, resources) | of_study, indent=1)
