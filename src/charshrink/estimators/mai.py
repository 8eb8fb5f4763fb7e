"""Mai, Yang and Zou's multiclass sparse discriminant analysis."""

from collections.abc import Iterator, Sequence

import numpy as np

from charshrink.estimators.base import PathLDA, Setting, alpha_grid
from charshrink.estimators.rule import Rule, projected_rule
from charshrink.solvers.mai import mai_path
from charshrink.solvers.moments import Moments


class MulticlassSparseLDA(PathLDA):
    """LDA on J − 1 directions, `theta_`, from which a group penalty of weight `alpha` removes whole genes.

    The first of `classes_` is the reference, and the answer depends on which that is. With more genes than samples the
    objective is unbounded below some alpha: a path ends there, and `fit` raises ValueError.
    """

    def __init__(self, alpha: float = 0.1, *, tol: float = 1e-6, max_iter: int = 1000) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter

    def _grid(self, moments: Moments) -> list[Setting]:
        largest = float(np.linalg.norm(moments.means[1:] - moments.means[0], axis=0).max()) or 1.0
        return alpha_grid(largest, 0.01 * largest, 40)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        n, J = moments.counts.sum(), len(moments.counts)
        root, delta = moments.E * np.sqrt(n / max(n - J, 1)), (moments.means[1:] - moments.means[0]).T
        alphas = [setting["alpha"] for setting in grid]
        for theta, status in mai_path(root, delta, alphas, tol=self.tol, max_iter=self.max_iter):
            yield projected_rule(theta, moments, status, theta_=theta.T)
