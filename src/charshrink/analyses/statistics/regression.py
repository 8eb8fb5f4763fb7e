"""Small regressions, for a table of adjusted effects.

Odds ratios and hazard ratios get likelihood-ratio tests and profile intervals. Wald's would fail just where an effect
is largest: if a term separates the outcomes, its standard error grows faster than its coefficient.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtrc, expit, fdtrc, ndtri, stdtrit

from charshrink.analyses.statistics.inference import LEVEL
from charshrink.arrays import Bools, Floats
from charshrink.outcomes.cox import RiskSets

NEWTON_STEPS = 200
TRACE = 1e-4  # of a ridge, which keeps a fit finite where two terms are the same
SEPARATED = 2.0  # the standard error of a log ratio from which a term is taken to separate the outcomes
PRIOR_SD = 2.5  # of the log hazard ratios of such a fit
FARTHEST = 50.0  # log ratios are cut off here

Likelihood = Callable[[Floats], tuple[float, Floats, Floats]]  # the negative log, its gradient, and the information


class Regression(NamedTuple):
    """The `coef` of q columns and their `covariance` (q×q), with the residual degrees of `freedom` of a linear model.

    Otherwise they are the logarithms of ratios, and have a `likelihood`, which is `penalised` if a term separates the
    outcomes. Its parameters are `coef` and then any `intercept`. `of` names the class, if there are classes.
    """

    coef: Floats
    covariance: Floats
    converged: bool = True
    freedom: float = np.inf
    of: str = ""
    likelihood: Likelihood | None = None
    intercept: Floats = np.empty(0)
    penalised: bool = False

    def effect(self, contrast: Floats, inflation: float = 1.0) -> Floats:
        """Returns the slope or the ratio for a contrast (q), and the ends of its 95% confidence interval.

        Its variance is taken to be `inflation` times what the model says.
        """
        value, error = float(contrast @ self.coef), np.sqrt(inflation * contrast @ self.covariance @ contrast)
        if self.likelihood is None:
            return value + stdtrit(self.freedom, 1 - LEVEL / 2) * error * np.array([0, -1, 1])
        from scipy.optimize import brentq  # the report imports this module, and starts sooner without it

        z = ndtri(1 - LEVEL / 2)

        def beyond(end: float) -> float:
            return np.sqrt(self._deviance(contrast[None], np.array([end])) / inflation) - z

        ends = [value]
        for side in (-1, 1):
            step = min(1.3 * z * error, FARTHEST)
            while (inside := beyond(value + side * step) < 0) and step < FARTHEST:
                step *= 2
            ends.append(side * FARTHEST if inside else brentq(beyond, value, value + side * step, xtol=1e-4))
        return np.exp(np.clip(ends, -FARTHEST, FARTHEST))

    def p(self, columns: slice, inflation: float = 1.0) -> float:
        """Returns the p-value of the test that these coefficients are all zero."""
        coef = self.coef[columns]
        if self.likelihood is None:
            statistic = coef @ np.linalg.pinv(self.covariance[columns, columns]) @ coef / inflation
            return float(fdtrc(len(coef), self.freedom, statistic / len(coef)))
        return float(chdtrc(len(coef), self._deviance(np.eye(len(self.coef))[columns], 0 * coef) / inflation))

    def _deviance(self, contrasts: Floats, values: Floats) -> float:
        """Twice the log likelihood that is lost by holding some contrasts at these values."""
        assert self.likelihood is not None
        best, held = np.append(self.coef, self.intercept), np.pad(contrasts, ((0, 0), (0, len(self.intercept))))
        start = best + np.linalg.pinv(held) @ (values - held @ best)
        restricted = _minimise(self.likelihood, start, null_space(held))[0]
        return max(2 * (self.likelihood(restricted)[0] - self.likelihood(best)[0]), 0.0)


def _minimise(likelihood: Likelihood, coef: Floats, directions: Floats) -> tuple[Floats, bool]:
    """Newton's method along the columns of `directions`. Returns the end, and whether it converged."""
    loss, gradient, information = likelihood(coef)
    for _ in range(NEWTON_STEPS):
        step = -directions @ np.linalg.solve(directions.T @ information @ directions, directions.T @ gradient)
        if -gradient @ step < 1e-9:
            return coef, True
        step /= max(1, np.abs(step).max() / 3)
        while (found := likelihood(coef + step))[0] > loss + 1e-10 and np.abs(step).max() > 1e-10:
            step /= 2
        coef, (loss, gradient, information) = coef + step, found
    return coef, False


def _fitted(plain: Likelihood, penalised: Likelihood, columns: int, intercepts: int) -> Regression:
    """By maximum likelihood, unless a term separates the outcomes."""
    size = columns + intercepts
    for likelihood in (plain, penalised):
        coef, converged = _minimise(likelihood, np.zeros(size), np.eye(size))
        covariance = np.linalg.inv(likelihood(coef)[2])[:columns, :columns]
        if converged and covariance.diagonal().max() < SEPARATED**2:
            break
    fit = Regression(coef[:columns], covariance, converged)
    return fit._replace(likelihood=likelihood, intercept=coef[columns:], penalised=likelihood is penalised)


def least_squares(X: Floats, y: Floats) -> Regression:
    X, y = X - X.mean(axis=0), y - y.mean()
    inverse = np.linalg.inv(X.T @ X + TRACE**2 * np.eye(X.shape[1]))
    coef, freedom = inverse @ X.T @ y, max(len(y) - X.shape[1] - 1, 1)
    return Regression(coef, inverse * ((y - X @ coef) ** 2).sum() / freedom, freedom=freedom)


def logistic(X: Floats, y: Bools, of: str) -> Regression:
    """Where a term separates the classes, it takes Firth's (1993) penalty."""
    design = np.column_stack([X, np.ones(len(X))])

    def likelihood(coef: Floats, firth: bool) -> tuple[float, Floats, Floats]:
        odds = design @ coef
        p, weights = expit(odds), expit(odds) * expit(-odds)
        information = (design.T * weights) @ design + TRACE * np.eye(len(coef))
        loss, residuals = np.logaddexp(0, odds).sum() - odds[y].sum() + TRACE * coef @ coef / 2, p - y
        if firth:
            leverages = weights * np.einsum("ij,ji->i", design, np.linalg.solve(information, design.T))
            loss -= np.linalg.slogdet(information)[1] / 2
            residuals += leverages * (p - 0.5)
        return float(loss), design.T @ residuals + TRACE * coef, information

    return _fitted(partial(likelihood, firth=False), partial(likelihood, firth=True), X.shape[1], 1)._replace(of=of)


def proportional_hazards(X: Floats, sets: RiskSets) -> Regression:
    """Cox's model. Where a term separates the events, it takes a weak normal prior."""

    def likelihood(coef: Floats, ridge: float) -> tuple[float, Floats, Floats]:
        terms, expected = sets.partial(X @ coef)
        information = sets.information(X, X @ coef, expected) + ridge * np.eye(len(coef))
        return float(terms.sum() + ridge * coef @ coef / 2), X.T @ (expected - sets.event) + ridge * coef, information

    return _fitted(partial(likelihood, ridge=TRACE), partial(likelihood, ridge=PRIOR_SD**-2), X.shape[1], 0)


def standardised(scores: Floats) -> Floats:
    return (scores - scores.mean()) / (scores.std() or 1.0)
