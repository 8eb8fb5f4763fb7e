"""A signature whose genes are given: a fixed score if it has weights, and otherwise a panel's ridge on all of them."""

from time import perf_counter

import numpy as np

from charshrink.arrays import Floats
from charshrink.estimators.datafits import DATAFITS, Datafit, Folds, Sparse
from charshrink.estimators.rule import Choice, Rule, Setting
from charshrink.outcomes.base import Outcome
from charshrink.solvers.status import Status


class GivenFit:
    """Its `choice` is calibrated on the folds, by a slope that is never negative. Nothing else is tuned.

    X (n×genes) has no missing values. The `weights` (scores×genes) are for genes that are standardised in it.
    """

    def __init__(self, X: Floats, outcome: Outcome, folds: Folds, weights: Floats | None) -> None:
        start = perf_counter()
        self.grid: list[Setting] = []
        self.loss = self.standard_error = self.paired_standard_error = np.empty(0)
        self.fits, self.unconverged = len(folds) + 1, 0
        if np.ptp(X, axis=0).any() and (weights is None or weights.any()):
            self.choice = _calibrated(DATAFITS[outcome.kind](X, outcome, folds, None, False), weights)
        else:
            self.choice = _without_genes(outcome, X.shape[1])
        self.seconds = perf_counter() - start


def _calibrated(datafit: Datafit, weights: Floats | None) -> Choice:
    subsets, genes = range(len(datafit.subsets)), np.arange(len(datafit.Xt))
    if weights is None:
        candidates = [[datafit.panel(number, genes, ridge) for number in subsets] for ridge in datafit.panel_ridges]
    else:
        candidates = [[_fixed(datafit, number, weights) for number in subsets]]
    trials = [(models[-1], datafit.calibrate(models)) for models in candidates]
    model, calibrated = min(trials, key=lambda trial: trial[1].losses.sum())
    rule = datafit.rule(model, calibrated, Status())
    return Choice(0, {"temperature": calibrated.slope}, rule, "", calibrated.held_out)


def _fixed(datafit: Datafit, number: int, weights: Floats) -> Sparse:
    """The weighted sum on one subset's scale, with a standard deviation of the outcome's own unit."""
    subset, genes = datafit.subsets[number], np.arange(weights.shape[1])
    values = subset.values(genes, subset.rows)
    spread = values.std(axis=0)
    coef = (weights - weights.mean(axis=0) * (len(weights) > 1)) / np.where(spread > 0, spread, np.inf)
    coef *= datafit.outcome.unit() / ((values @ coef.T).std(axis=0).max() or 1.0)
    return datafit.sparse(number, genes, coef)


def _without_genes(outcome: Outcome, genes: int) -> Choice:
    """For a cohort that shares none of the signature's genes."""
    level = np.log(outcome.design().mean(axis=0)) if outcome.names else np.array([outcome.level()])
    return Choice(
        0, {}, Rule(np.zeros((len(level), genes)), level, Status(), {}), "", np.tile(level, (len(outcome), 1))
    )
