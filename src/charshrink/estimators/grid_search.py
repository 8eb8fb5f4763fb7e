"""Tuning a declared estimator over its grid, on the study's own folds."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from charshrink.arrays import Bools, Floats, Ints
from charshrink.estimators import logistic_net  # noqa: F401 (a change to it must outdate its results)
from charshrink.estimators.adapter import Adapter, Fitted
from charshrink.estimators.rule import Choice, Rule, Setting
from charshrink.estimators.standard_errors import PAIRED, OneSE, paired_standard_errors, standard_errors
from charshrink.estimators.tuning import sample_losses
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.response import Response
from charshrink.solvers.status import Status

STEEPEST = 20.0  # times the inverse spread of the scores, which keeps a slope finite where the classes never overlap
GUIDES = 100  # genes


class Part(NamedTuple):
    """One fold: the values and the outcome to fit to, and the values and the places of the samples to score."""

    X: Floats
    outcome: Outcome
    X_held: Floats
    held: Ints


class OpaqueRule(Rule):
    """A rule that is not linear. Its `estimates` hold its function and the genes that it shows, and it is never saved.

    `coef` and `intercept` are only a guide by which another cohort's mix of classes is estimated.
    """

    def scores(self, X: Floats) -> Floats:
        return self.estimates["scores"](X) + self.estimates.get("offsets", 0.0)

    def with_priors(self, shares: Floats, priors: Floats) -> Rule:
        return self._replace(estimates={**self.estimates, "offsets": np.log(priors / shares)})

    @property
    def is_linear(self) -> bool:
        return False

    @property
    def support(self) -> Bools:
        return np.ones(self.coef.shape[1], bool)

    @property
    def genes(self) -> int | None:
        used = self.estimates["used"]
        return None if used is None else int(used.sum())

    @property
    def size(self) -> int | None:  # type: ignore[override]
        return self.genes


class GridSearch:
    """The held-out loss of each setting: the Brier score, the squared error, or Cox's partial likelihood.

    It has the attributes of `Tuning`. Scores that are no log probabilities, and risks, get one slope from the folds.
    A setting that cannot predict some sample has no loss, is never chosen, and counts as a fit that did not converge.
    """

    def __init__(self, adapter: Adapter, X: Floats, outcome: Outcome, parts: Iterable[Part], linear: bool) -> None:
        start = perf_counter()
        self._adapter, self._X, self._outcome, self._linear = adapter, X, outcome, linear
        self.grid: list[Setting] = [{"setting": _in_words(setting)} for setting in adapter.grid]
        self.fits = self.unconverged = 0
        self._scores = np.zeros((len(self.grid), len(outcome), outcome.score_count))
        calibrated, usable = np.ones((2, len(self.grid)), bool)
        for part in parts:
            for place, fit in enumerate(adapter.fits(part.X, part.outcome, adapter.grid, part.X_held)):
                self._count(fit)
                usable[place] &= fit is not None
                if fit:
                    self._scores[place, part.held] = fit.scores(part.X_held)
                    calibrated[place] &= fit.calibrated
        if not usable.any():
            raise adapter.no_prediction()
        self._slopes = [1.0 if own else _slope(outcome, scores) for own, scores in zip(calibrated, self._scores)]
        losses = np.array([_losses(outcome, slope * scores) for slope, scores in zip(self._slopes, self._scores)])
        self.loss, self.standard_error, self.paired_standard_error = np.full((3, len(self.grid)), np.nan)
        self.loss[usable] = losses[usable].mean(axis=1)
        self.standard_error[usable] = standard_errors(losses[usable])
        self.paired_standard_error[usable] = paired_standard_errors(losses[usable])
        self.seconds = perf_counter() - start

    def _count(self, fit: Fitted | None) -> None:
        self.fits += 1
        self.unconverged += not (fit and fit.converged)

    def choose(self, one_se: OneSE = False) -> Choice:
        """The best setting, refitted; or, with `one_se`, the first of the grid within a standard error of it."""
        start, best = perf_counter(), int(np.nanargmin(self.loss))
        margin = self.paired_standard_error if one_se == PAIRED else self.standard_error[best] * bool(one_se)
        place = int(np.argmax(self.loss <= self.loss[best] + margin))
        grid, slope = self._adapter.grid, self._slopes[place]
        warm = self._adapter.declaration.get("parameters", {}).get("warm_start")
        for fit in self._adapter.fits(self._X, self._outcome, grid[0 if warm else place : place + 1]):
            self._count(fit)
        if fit is None:  # it served in the folds, but not on all the samples
            self.loss[place] = np.nan
            if np.isnan(self.loss).all():
                raise self._adapter.no_prediction()
            return self.choose(one_se)
        status = Status(fit.converged, 0, 0.0)
        if self._linear and fit.linear:
            rule = Rule(slope * fit.linear[0], slope * fit.linear[1], status, {})
        else:
            estimates = {"scores": _times(slope, fit.scores), "used": fit.used}
            rule = OpaqueRule(*_guide(self._X, self._outcome), status, estimates)
        self.seconds += perf_counter() - start
        return Choice(place, self.grid[place], rule, "", slope * self._scores[place])


def _times(slope: float, scores: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    return lambda X: slope * scores(X)


def _in_words(setting: Setting) -> str:
    return ", ".join(f"{name}={value}" for name, value in setting.items())


def _slope(outcome: Outcome, scores: Floats) -> float:
    """One positive factor, which changes no class and no ranking."""
    size = float(scores.std()) or 1.0
    found = minimize_scalar(lambda x: outcome.log_loss(x * scores / size)[0], bounds=(1e-3, STEEPEST), method="bounded")
    return float(found.x / size)


def _losses(outcome: Outcome, scores: Floats) -> Floats:
    if not isinstance(outcome, Response):
        return sample_losses(scores, outcome.codes(), "brier")
    misses = outcome.misses(scores)
    return outcome.calibrate(scores[:, 0], np.zeros(len(scores)))[1] if misses is None else misses**2


def _guide(X: Floats, outcome: Outcome) -> tuple[Floats, Floats]:
    """A naive Bayes rule on the genes that go most with the outcome."""
    design, centre = outcome.design(), X.mean(axis=0)
    effects = np.linalg.lstsq(design, X - centre)[0]
    variances = (X - centre - design @ effects).var(axis=0)
    coef = effects[: outcome.score_count] / (variances + np.median(variances) + 1e-12)
    strength = (coef * effects[: outcome.score_count]).sum(axis=0)
    coef[:, np.argsort(-strength)[GUIDES:]] = 0.0
    return coef, -coef @ centre
