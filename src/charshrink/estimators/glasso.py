"""LDA with the graphical lasso's precision matrix."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from charshrink.arrays import Bools
from charshrink.estimators.base import PathLDA, Setting, alpha_grid
from charshrink.estimators.rule import Rule, centred_means, gaussian_rule
from charshrink.solvers.glasso.path import glasso_path, largest_off_diagonal
from charshrink.solvers.moments import Moments


class GraphicalLassoLDA(PathLDA):
    """LDA with the Ω, `precision_`, that minimises tr(SΩ) − log det Ω + alpha·|Ω|₁. The diagonal is penalised too."""

    def __init__(self, alpha: float = 0.1, *, tol: float = 1e-4, max_iter: int = 1000) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter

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
