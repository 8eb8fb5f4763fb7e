"""What the genes add to the covariates: the covariates, the genes, and both, on the same splits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.model import Model
from charshrink.model.joint import fit_joint, joint_scores
from charshrink.results.records import AddedRecord
from charshrink.study.final import model_of
from charshrink.study.methods import METHODS
from charshrink.study.procedure import Fit, fit_calibration, fit_panels
from charshrink.study.protocol import Protocol
from charshrink.study.screening import adapted
from charshrink.study.splits import Split, draw_split


def covariates_of(dataset: Dataset, names: Sequence[str]) -> dict[str, list[str]]:
    return {own: dataset.annotations[own] for own in (find(name, dataset.annotations) or name for name in names)}


def compare_on_split(
    dataset: Dataset, method: str, k: int | str, number: int, protocol: Protocol, covariates: Sequence[str]
) -> AddedRecord:
    split, fit = _fitted(dataset, method, k, number, _for(dataset, protocol))
    annotations, trained = covariates_of(dataset, covariates), dataset.outcome.take(split.train)
    alone, both = (fit_joint(trained, annotations, split.train, scores) for scores in (None, fit.choice.held_out))
    genes = fit.scores(dataset.values, split.test)
    scores = {
        "covariates": joint_scores(alone, annotations, split.test),
        "genes": genes,
        "both": joint_scores(both, annotations, split.test, genes),
    }
    tested = dataset.outcome.take(split.test)
    return {
        "scores": {name: tested.score(own)[tested.signal_score] for name, own in scores.items()},
        "ratio": len(split.test) / len(split.train),
        "converged": alone["converged"] and both["converged"] and not fit.tuning.unconverged,
    }


def joint_model(dataset: Dataset, method: str, k: int | str, protocol: Protocol, covariates: Sequence[str]) -> Model:
    """The genes and the covariates together, fitted to all samples."""
    protocol, outcome = _for(dataset, protocol), dataset.outcome
    split, fit = _fitted(dataset, method, k, 0, protocol)
    annotations, held_out = covariates_of(dataset, covariates), fit.choice.held_out
    assert held_out is not None
    joint = fit_joint(outcome, annotations, split.train, held_out)
    if protocol.priors is not None:
        shares = np.bincount(dataset.labels) / len(outcome)
        joint["intercept"] = (joint["intercept"] + np.log(np.array(protocol.priors) / shares)).tolist()
    calibration = fit_calibration(outcome, joint_scores(joint, annotations, split.train, held_out), outcome, protocol)
    model = model_of(dataset, fit, method, k, protocol)
    model.training["converged"] &= joint["converged"]
    return replace(model, joint=joint, learnt=calibration)


def _for(dataset: Dataset, protocol: Protocol) -> Protocol:
    return adapted(protocol, dataset)._replace(panels=protocol.panels[-1:])


def _fitted(dataset: Dataset, method: str, k: int | str, number: int, protocol: Protocol) -> tuple[Split, Fit]:
    split = draw_split(dataset.outcome, dataset.groups, protocol, number)
    return split, fit_panels(METHODS[method], dataset.values, dataset.outcome, split, k, protocol, held_out=True)[-1]
