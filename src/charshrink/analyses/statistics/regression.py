"""Small regressions with no penalty, for a table of adjusted effects."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit, fdtrc, ndtri, stdtrit

from charshrink.analyses.statistics.inference import LEVEL
from charshrink.arrays import Bools, Floats

NEWTON_STEPS = 50
TRACE = 1e-4  # of a ridge, which keeps a fit finite where a term separates the outcomes


class Regression(NamedTuple):
    """The `coef` of q columns and their `covariance` (q×q), with the residual degrees of `freedom` of a linear model.

    Otherwise they are the logarithms of ratios. `of` names the class, if there are classes.
    """

    coef: Floats
    covariance: Floats
    converged: bool = True
    freedom: float = np.inf
    of: str = ""

    def effect(self, contrast: Floats) -> Floats:
        """Returns the slope or the ratio for a contrast (q), and the ends of its 95% confidence interval."""
        is_linear = np.isfinite(self.freedom)
        width = stdtrit(self.freedom, 1 - LEVEL / 2) if is_linear else ndtri(1 - LEVEL / 2)
        ends = contrast @ self.coef + width * np.sqrt(contrast @ self.covariance @ contrast) * np.array([0, -1, 1])
        return ends if is_linear else np.exp(ends.clip(-50, 50))

    def p(self, columns: slice) -> float:
        """Returns the p-value of Wald's test that these coefficients are all zero."""
        coef = self.coef[columns]
        statistic = coef @ np.linalg.pinv(self.covariance[columns, columns]) @ coef
        if np.isfinite(self.freedom):
            return float(fdtrc(len(coef), self.freedom, statistic / len(coef)))
        return float(chdtrc(len(coef), statistic))


def least_squares(X: Floats, y: Floats) -> Regression:
    X, y = X - X.mean(axis=0), y - y.mean()
    inverse = np.linalg.inv(X.T @ X + TRACE**2 * np.eye(X.shape[1]))
    coef, freedom = inverse @ X.T @ y, max(len(y) - X.shape[1] - 1, 1)
    return Regression(coef, inverse * ((y - X @ coef) ** 2).sum() / freedom, freedom=freedom)


def logistic(X: Floats, y: Bools, of: str) -> Regression:
    """By Newton's method, in steps that move no log odds by more than a few units."""
    X = np.column_stack([X, np.ones(len(X))])
    coef = np.zeros(X.shape[1])
    for _ in range(NEWTON_STEPS):
        p = expit(X @ coef)
        covariance = np.linalg.inv((X.T * p * (1 - p)) @ X + TRACE * np.eye(len(coef)))
        gradient = X.T @ (y - p) - TRACE * coef
        step = covariance @ gradient
        if converged := bool(gradient @ step < 1e-10):
            break
        coef += step / max(1, np.abs(X @ step).max() / 5)
    return Regression(coef[:-1], covariance[:-1, :-1], converged, of=of)


def standardised(scores: Floats) -> Floats:
    return (scores - scores.mean()) / (scores.std() or 1.0)
