"""The path behind `GraphicalLassoLDA`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from charshrink.arrays import Bools
from charshrink.estimators.paths.base import PathMethod, Priors, alpha_grid
from charshrink.estimators.rule import Rule, Setting, centred_means, gaussian_rule
from charshrink.solvers.glasso.path import glasso_path, largest_off_diagonal
from charshrink.solvers.moments import Moments


class GlassoPath(PathMethod):
    """`GraphicalLassoLDA` describes the parameters."""

    def __init__(self, alpha: float = 0.1, *, tol: float = 1e-4, max_iter: int = 1000, priors: Priors = None) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _grid(self, moments: Moments) -> list[Setting]:
        largest = largest_off_diagonal(moments.E.T @ moments.E) or moments.floored_variances.max()
        return alpha_grid(largest, 0.01 * largest, 10)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        alphas, centred = [setting["alpha"] for setting in grid], centred_means(moments)
        for precision, status in glasso_path(moments.E.T @ moments.E, alphas, tol=self.tol, max_iter=self.max_iter):
            yield gaussian_rule(centred @ precision, moments.means, moments.priors, status, precision_=precision)

    def _restore_constant_genes(self, name: str, estimate: Any, varying: Bools, setting: Setting) -> Any:
        if name != "precision_":
            return super()._restore_constant_genes(name, estimate, varying, setting)
        wide = np.eye(len(varying)) / setting["alpha"]
        wide[np.ix_(varying, varying)] = estimate
        return wide
