"""The harder tests: a model that is locked, and then used on another cohort or on a batch that it has not seen."""

from dataclasses import replace
from typing import Any

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.duplicates import shared_samples
from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.errors import InputError, listed
from charshrink.estimators.rule import Rule
from charshrink.model import Model
from charshrink.model.alignment import align
from charshrink.model.matching import shared_features
from charshrink.model.trust import assess
from charshrink.outcomes.base import Outcome
from charshrink.results.records import CohortRecord
from charshrink.study.final import locked_model
from charshrink.study.protocol import Protocol, priors_of


def validate_cohort(
    training: Dataset, cohort: Dataset, name: str, method: str, k: int | str, protocol: Protocol, asked: str = "auto"
) -> tuple[Model, CohortRecord]:
    """Train on the features that both have, and classify the cohort. Its labels are never read.

    The model can be saved only if the method is linear.
    """
    columns, matches = shared_features(training, cohort)
    shared = replace(training)
    shared.keep_features(columns)
    model, fit = locked_model(shared, method, k, protocol)
    place = {feature: i for i, feature in enumerate(shared.features)}
    values = matches.values(cohort)
    record = _locked_record(
        name,
        model,
        fit.choice.rule,
        values[:, [place[gene] for gene in model.profile().genes]],
        asked,
        training.outcome,
    )
    record["features"], record["by_symbol"] = len(training.features), int(matches.by_symbol.sum())
    repeats = {row: training.samples[twin] for row, twin in shared_samples(shared.values, values)}
    known = set(training.samples)
    same_ids = {row: sample for row, sample in enumerate(cohort.samples) if sample in known}
    accessions = {row: sample for row, sample in same_ids.items() if sample.startswith(("GSM", "SRR", "ERR", "TCGA"))}
    record["repeats"] = sorted((repeats | accessions).items())
    if alike := [sample for row, sample in same_ids.items() if row not in repeats | accessions]:
        record["cautions"].append(
            f"{len(alike):,} sample(s) have the ID of a training sample, though other values: "
            f"{listed(alike, 3)}. If they are from the same people, the cohort is not independent."
        )
    return model, record


def _locked_record(name: str, model: Model, rule: Rule, V: Floats, asked: str, outcome: Outcome) -> CohortRecord:
    """V has the cohort's values of the reference's genes. Of `outcome`, only the names of the classes are used."""

    def predictions(scores: Floats, shrinkage: float = 1.0) -> dict[str, Any]:
        return outcome.locked_predictions(model.outcome, scores, model.calibration, shrinkage)

    assessed = assess(model, V, asked)
    aligned = assessed.aligned
    unaligned = predictions(align(model, V, "none").scores)
    if not rule.is_linear:  # the model has aligned the values, and the rule scores them
        own, as_given = (
            np.where(np.isnan(X), model.imputation, X)
            for X in (aligned.values[:, : len(model.genes)], V[:, : len(model.genes)])
        )
        assessed, unaligned = (
            assessed._replace(scores=rule.scores(own), shrinkage=1.0),
            predictions(rule.scores(as_given)),
        )
    return {
        "name": name,
        "method": model.method,
        "chosen": aligned.how,
        "reason": aligned.reason,
        "cautions": aligned.cautions,
        "outcomes": dict.fromkeys((aligned.how, "none"), unaligned)
        | {aligned.how: predictions(assessed.scores, assessed.shrinkage)},
        "genes": model.training["genes"],
        "converged": model.training["converged"],
        "features": model.training["features"],
        "shared": model.training["features"],
        "by_symbol": 0,
        "concordance": assessed.coexpression.value if assessed.coexpression else None,
        "no_call": assessed.reasons,
        "gene_ids": model.genes if rule.is_linear else [],
        "margin": model.margin(),
    }


def hold_out_batches(dataset: Dataset, batch: str, method: str, k: int | str, protocol: Protocol) -> list[CohortRecord]:
    """Each batch as a cohort, after training on the other batches' other subjects."""
    texts = np.array(dataset.annotations[find(batch, dataset.annotations) or batch], object)
    return [
        _hold_out(dataset, name, np.flatnonzero(texts == name), method, k, protocol)
        for name in dict.fromkeys(texts)
        if name
    ]


def _hold_out(dataset: Dataset, name: str, rows: Ints, method: str, k: int | str, protocol: Protocol) -> CohortRecord:
    outcome = dataset.outcome
    try:
        others, trained = outcome.training_part(~np.isin(dataset.groups, dataset.groups[rows]), dataset.groups)
    except ValueError as lacking:
        return _untested(name, method, rows, f"the other batches do not have {lacking}")
    part = dataset.subset(others).with_outcome(trained)
    priors = priors_of(protocol.priors, outcome.names)
    own = protocol._replace(
        priors=priors and [priors[outcome.names.index(known)] for known in trained.names],
        folds=min(protocol.folds, part.groups.max() + 1),
    )
    try:
        model, fit = locked_model(part, method, k, own)
    except InputError as error:
        return _untested(name, method, rows, error.cause)
    place = {feature: i for i, feature in enumerate(dataset.features)}
    V = dataset.values[np.ix_(rows, np.array([place[gene] for gene in model.profile().genes]))]
    record = _locked_record(name, model, fit.choice.rule, V, "auto", dataset.outcome)
    record["rows"] = rows.tolist()
    present = outcome.take(rows).subjects_by_class(dataset.groups[rows])
    if unseen := [own for own, subjects in present.items() if subjects and own not in trained.names]:
        record["cautions"].append(f"The other batches have too few of {listed(unseen)}, so those count as errors.")
    return record


def _untested(name: str, method: str, rows: Ints, reason: str) -> CohortRecord:
    return {
        "name": name,
        "method": method,
        "chosen": "none",
        "reason": reason,
        "cautions": [],
        "outcomes": {},
        "genes": 0,
        "converged": True,
        "features": 0,
        "shared": 0,
        "by_symbol": 0,
        "rows": rows.tolist(),
    }
