"""The harder tests: a model that is locked, and then used on another cohort or on a batch that it has not seen."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.duplicates import shared_samples
from charshrink.data.dataset import Dataset
from charshrink.data.names import is_accession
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

MOST_FITS = 10  # for the held-out cohorts of a pool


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
    accessions = {row: sample for row, sample in same_ids.items() if is_accession(sample)}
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
        "outcomes": dict.fromkeys([aligned.how] if model.is_pooled else [aligned.how, "none"], unaligned)
        | {aligned.how: predictions(assessed.scores, assessed.shrinkage)},
        "genes": model.training["genes"],
        "converged": model.training["converged"],
        "features": model.training["features"],
        "shared": model.training["features"],
        "by_symbol": 0,
        "concordance": assessed.coexpression.value if assessed.coexpression else None,
        "no_call": assessed.reasons,
        "gene_ids": model.genes if rule.is_linear else [],
        "margins": _margins(model, outcome),
    }


def _margins(model: Model, outcome: Outcome) -> list[float] | None:
    """For each of the outcome's scores. No set holds a class that the model has never seen."""
    if (margins := model.margin_by_score()) is None:
        return None
    own = dict(zip(model.classes, margins.tolist()))
    return [own.get(name, 0.0) for name in outcome.names] or margins.tolist()


def hold_out_batches(dataset: Dataset, batch: str, method: str, k: int | str, protocol: Protocol) -> list[CohortRecord]:
    """Each batch as a cohort, after training on the other batches' other subjects.

    Of many pooled cohorts, several are held out at once, so that the number of fits stays bounded.
    """
    batches = [(name, rows) for name, rows in dataset.batches(batch).items() if name]
    fits = min(len(batches), MOST_FITS) if dataset.pool else len(batches)
    records: dict[str, CohortRecord] = {}
    for first in range(fits):
        records |= {own["name"]: own for own in _hold_out(dataset, dict(batches[first::fits]), method, k, protocol)}
    return [records[name] for name, _ in batches]


def _hold_out(
    dataset: Dataset, batches: Mapping[str, Ints], method: str, k: int | str, protocol: Protocol
) -> list[CohortRecord]:
    outcome, held = dataset.outcome, np.concatenate(list(batches.values()))
    try:
        others, trained = outcome.training_part(~np.isin(dataset.groups, dataset.groups[held]), dataset.groups)
    except ValueError as lacking:
        reason = f"the other {'cohorts' if dataset.pool else 'batches'} do not have {lacking}"
        return [_untested(name, method, rows, reason) for name, rows in batches.items()]
    part = dataset.subset(others).with_outcome(trained)
    priors = priors_of(protocol.priors, outcome.names)
    own = protocol._replace(
        priors=priors and [priors[outcome.names.index(known)] for known in trained.names],
        folds=min(protocol.folds, part.groups.max() + 1),
    )
    try:
        model, fit = locked_model(part, method, k, own)
    except InputError as error:
        return [_untested(name, method, rows, error.cause) for name, rows in batches.items()]
    place = {feature: i for i, feature in enumerate(dataset.features)}
    columns, records = np.array([place[gene] for gene in model.profile().genes]), []
    for name, rows in batches.items():
        V = dataset.values[np.ix_(rows, columns)]
        record = _locked_record(name, model, fit.choice.rule, V, "cohort" if dataset.pool else "auto", outcome)
        record["rows"] = rows.tolist()
        present = outcome.take(rows).subjects_by_class(dataset.groups[rows])
        if unseen := [own for own, subjects in present.items() if subjects and own not in trained.names]:
            record["cautions"].append(f"The other batches have too few of {listed(unseen)}, so those count as errors.")
        records.append(record)
    return records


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
