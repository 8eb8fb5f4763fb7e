"""The harder tests: a model that is locked, and then used on another cohort or on a batch that it has not seen."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import softmax

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.duplicates import shared_samples
from charshrink.data.cohort.labels import MIN_CLASS
from charshrink.data.cohort.response import FEWEST_NUMBERS
from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.errors import InputError, listed
from charshrink.model import Model
from charshrink.model.alignment import align
from charshrink.model.matching import shared_features
from charshrink.model.trust import assess
from charshrink.outcomes.classes import decide, log_odds
from charshrink.results.records import CohortRecord
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import Protocol, priors_of

IMPOSSIBLE = -1e6  # the score of a class that the model has never seen


def validate_cohort(
    training: Dataset, cohort: Dataset, name: str, method: str, k: int | str, protocol: Protocol, asked: str = "auto"
) -> tuple[Model, CohortRecord]:
    """Train on the features that both have, and classify the cohort. Its labels are never read."""
    columns, matches = shared_features(training, cohort)
    shared = replace(training)
    shared.keep_features(columns)
    model = fit_all_samples(shared, method, k, protocol)[0]
    place = {feature: i for i, feature in enumerate(shared.features)}
    values = matches.values(cohort)
    record = _classified(
        name, model, values[:, [place[gene] for gene in model.profile().genes]], asked, training.classes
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


def _classified(name: str, model: Model, V: Floats, asked: str, classes: list[str]) -> CohortRecord:
    def outcome(scores: Floats, softening: float = 1.0) -> dict[str, Any]:
        if not classes:
            return model.predictions(scores)
        wide = np.tile(scores.min(axis=1, keepdims=True) + IMPOSSIBLE, len(classes))
        wide[:, [classes.index(known) for known in model.classes]] = scores
        called = {"called": decide(scores / softening, model.calibration).tolist()} if model.calibration else {}
        return {"probabilities": softmax(wide, axis=1).tolist(), "log_odds": log_odds(wide).tolist()} | called

    assessed = assess(model, V, asked)
    aligned = assessed.aligned
    unaligned = outcome(align(model, V, "none").scores)
    return {
        "name": name,
        "method": model.method,
        "chosen": aligned.how,
        "reason": aligned.reason,
        "cautions": aligned.cautions,
        "outcomes": dict.fromkeys((aligned.how, "none"), unaligned)
        | {aligned.how: outcome(assessed.scores, assessed.softening)},
        "genes": len(model.genes),
        "converged": model.training["converged"],
        "features": model.training["features"],
        "shared": model.training["features"],
        "by_symbol": 0,
        "concordance": assessed.coexpression.value if assessed.coexpression else None,
        "no_call": assessed.reasons,
        "gene_ids": model.genes,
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
    y, others = dataset.labels, ~np.isin(dataset.groups, dataset.groups[rows])
    calibration = [j for j in range(len(dataset.classes)) if len(set(dataset.groups[others & (y == j)])) >= MIN_CLASS]
    if dataset.classes and len(calibration) < 2:
        return _untested(
            name, method, rows, f"the other batches do not have two classes with {MIN_CLASS} other subjects"
        )
    if not dataset.classes and others.sum() < FEWEST_NUMBERS:
        return _untested(name, method, rows, f"the other batches do not have {FEWEST_NUMBERS} other samples")
    part = dataset.subset(np.flatnonzero(others & np.isin(y, calibration) if dataset.classes else others))
    part.classes = [dataset.classes[j] for j in calibration]
    part.labels = np.searchsorted(calibration, part.labels)
    priors = priors_of(protocol.priors, dataset.classes) if dataset.classes else None
    own = protocol._replace(
        priors=priors and [priors[j] for j in calibration], folds=min(protocol.folds, part.groups.max() + 1)
    )
    try:
        model = fit_all_samples(part, method, k, own)[0]
    except InputError as error:
        return _untested(name, method, rows, error.cause)
    place = {feature: i for i, feature in enumerate(dataset.features)}
    V = dataset.values[np.ix_(rows, np.array([place[gene] for gene in model.profile().genes]))]
    record = _classified(name, model, V, "auto", dataset.classes)
    record["rows"] = rows.tolist()
    if unseen := [own for j, own in enumerate(dataset.classes) if j not in calibration and j in y[rows]]:
        record["cautions"].append(f"The other batches cannot teach {listed(unseen)}, so those samples count as errors.")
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
