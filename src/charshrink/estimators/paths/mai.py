"""The path behind `MulticlassSparseLDA`."""

from collections.abc import Iterator, Sequence

import numpy as np

from charshrink.estimators.paths.base import PathMethod, Priors, alpha_grid
from charshrink.estimators.rule import Rule, Setting, projected_rule
from charshrink.solvers.mai import mai_path
from charshrink.solvers.moments import Moments


class MaiPath(PathMethod):
    """`MulticlassSparseLDA` describes the parameters."""

    may_end = True

    def __init__(self, alpha: float = 0.1, *, tol: float = 1e-6, max_iter: int = 1000, priors: Priors = None) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _grid(self, moments: Moments) -> list[Setting]:
        largest = float(np.linalg.norm(moments.means[1:] - moments.means[0], axis=0).max()) or 1.0
        return alpha_grid(largest, 0.01 * largest, 40)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        n, J = moments.counts.sum(), len(moments.counts)
        root, delta = moments.E * np.sqrt(n / max(n - J, 1)), (moments.means[1:] - moments.means[0]).T
        alphas = [setting["alpha"] for setting in grid]
        for theta, status in mai_path(root, delta, alphas, tol=self.tol, max_iter=self.max_iter):
            yield projected_rule(theta, moments, status, theta_=theta.T)
