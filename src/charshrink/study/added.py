"""What the genes add to the covariates: the covariates, the genes, and both, on the same splits.

The comparison is among the patients whose covariates are known, and a declared batch counts as one of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.cohort.terms import complete_cases, covariates_of
from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.errors import InputError
from charshrink.model import Model
from charshrink.model.conformal import with_margins
from charshrink.model.joint import fit_joint, joint_scores, without_batch
from charshrink.results.records import ADDED_MODELS, AddedRecord, Joint
from charshrink.study.final import model_of
from charshrink.study.offsets import training_values
from charshrink.study.procedure import Fit, fit_calibration, fit_panels, method_for
from charshrink.study.protocol import Protocol
from charshrink.study.screening import adapted
from charshrink.study.splits import Split, draw_split


class JointFit(NamedTuple):
    """The `model` of the genes and the covariates, and each sample's `held_out` scores from the genes alone.

    Those come from fits that were tuned without the sample, too.
    """

    model: Model
    held_out: Floats


def compare_on_split(
    dataset: Dataset,
    method: str,
    k: int | str,
    number: int,
    protocol: Protocol,
    covariates: Sequence[str],
    batch: str | None = None,
) -> AddedRecord:
    split, fit = _fitted(dataset, method, k, number, _for(dataset, protocol))
    assert fit.choice.held_out is not None
    complete, annotations = complete_cases(dataset, covariates), covariates_of(dataset, [*covariates, batch])
    train, test = (rows[complete[rows]] for rows in (split.train, split.test))
    record: AddedRecord = {
        "scores": dict.fromkeys(ADDED_MODELS, np.nan),
        "test": test.tolist(),
        "ratio": len(split.test) / len(split.train),
        "converged": not fit.tuning.unconverged,
    }
    if not len(test) or not dataset.outcome.is_fittable(np.isin(np.arange(len(complete)), train)):
        return record
    trained, tested = dataset.outcome.take(train), dataset.outcome.test_set(test)
    alone = fit_joint(trained, annotations, train, None, batch)
    both = fit_joint(trained, annotations, train, fit.choice.held_out[complete[split.train]], batch)
    genes = fit.scores(training_values(dataset, split.train), test)
    scores = joint_scores(alone, annotations, test), genes, joint_scores(both, annotations, test, genes)
    record["scores"] = {name: tested.score(own)[tested.signal_score] for name, own in zip(ADDED_MODELS, scores)}
    record["converged"] &= alone["converged"] and both["converged"]
    return record


def covariates_model(
    dataset: Dataset, covariates: Sequence[str], batch: str | None = None, held_out: Floats | None = None
) -> Joint:
    """The covariates, with any `held_out` scores of the genes, fitted to all samples that have them."""
    rows = np.flatnonzero(complete_cases(dataset, covariates))
    genes = None if held_out is None else held_out[rows]
    joint = fit_joint(dataset.outcome.take(rows), covariates_of(dataset, [*covariates, batch]), rows, genes, batch)
    return joint if find(batch, covariates) else without_batch(joint, batch)


def joint_model(
    dataset: Dataset, method: str, k: int | str, protocol: Protocol, covariates: Sequence[str], batch: str | None = None
) -> JointFit:
    """The genes and the covariates together, fitted to all samples."""
    protocol, outcome = _for(dataset, protocol), dataset.outcome
    split, fit = _fitted(dataset, method, k, 0, protocol)
    held_out = fit.choice.held_out
    assert held_out is not None
    joint = covariates_model(dataset, covariates, batch, held_out)
    if protocol.priors is not None:
        shares = np.bincount(dataset.labels) / len(outcome)
        joint["intercept"] = (joint["intercept"] + np.log(np.array(protocol.priors) / shares)).tolist()
    scores = joint_scores(joint, covariates_of(dataset, covariates), split.train, held_out)
    model = model_of(dataset, fit, method, k, protocol)
    model.training["converged"] &= joint["converged"]
    calibration = fit_calibration(outcome, scores, outcome, protocol)
    model = with_margins(replace(model, joint=joint, learnt=calibration), outcome, scores, dataset.groups)
    nested, converged = _nested_scores(dataset, method, k, split, protocol)
    model.training["converged"] &= converged
    return JointFit(model, nested)


def _nested_scores(
    dataset: Dataset, method: str, k: int | str, split: Split, protocol: Protocol
) -> tuple[Floats, bool]:
    """Each fold's scores from the whole procedure on the other folds, and whether those fits converged.

    The scores by which a setting was chosen flatter it, so a test must not use them.
    """
    outcome, chosen = dataset.outcome, method_for(dataset, method, protocol)
    scores, converged = np.zeros((len(outcome), outcome.score_count)), True
    for number in range(protocol.folds):
        train, held = split.train[split.fold != number], split.train[split.fold == number]
        groups = np.unique(dataset.groups[train], return_inverse=True)[1]
        try:
            inner = draw_split(outcome.take(train), groups, protocol, 0)
        except InputError:  # too few to tune on; the fold's scores then say nothing
            continue
        X = training_values(dataset, train)
        fit = fit_panels(chosen, X, outcome, Split(train, held, inner.fold), k, protocol)[-1]
        scores[held] = fit.scores(X, held) - fit.scores(X, train).mean(axis=0)
        converged &= not fit.tuning.unconverged
    return scores, converged


def _for(dataset: Dataset, protocol: Protocol) -> Protocol:
    return adapted(protocol, dataset)._replace(panels=protocol.panels[-1:])


def _fitted(dataset: Dataset, method: str, k: int | str, number: int, protocol: Protocol) -> tuple[Split, Fit]:
    split = draw_split(dataset.outcome, dataset.groups, protocol, number)
    chosen, X = method_for(dataset, method, protocol), training_values(dataset, split.train)
    return split, fit_panels(chosen, X, dataset.outcome, split, k, protocol, held_out=True)[-1]
