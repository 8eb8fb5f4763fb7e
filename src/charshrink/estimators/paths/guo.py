"""The path behind `FusedCentroidLDA`."""

from collections.abc import Iterator, Sequence

import numpy as np

from charshrink.estimators.paths.base import PathMethod, Priors, alpha_grid
from charshrink.estimators.rule import Rule, Setting, centred_means, gaussian_rule
from charshrink.solvers.guo import fusing_alpha, guo_path
from charshrink.solvers.moments import Moments


class GuoPath(PathMethod):
    """`FusedCentroidLDA` describes the parameters."""

    def __init__(
        self, alpha: float = 1.0, *, tol: float = 1e-10, max_iter: int = 100_000, priors: Priors = None
    ) -> None:
        self.alpha = alpha
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _grid(self, moments: Moments) -> list[Setting]:
        largest = fusing_alpha(moments.means / np.sqrt(moments.floored_variances), moments.counts)
        # α is on the scale of a squared t statistic, so at 0.01 next to nothing is fused.
        return alpha_grid(max(largest, 1.0), 0.01, 40)

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        spread, centre = np.sqrt(moments.floored_variances), moments.means.mean(axis=0)
        alphas, means = [setting["alpha"] for setting in grid], centred_means(moments) / spread
        for fused, status in guo_path(means, moments.counts, alphas, tol=self.tol, max_iter=self.max_iter):
            offsets = fused - fused[0]
            coef = (offsets - offsets.mean(axis=0)) / spread
            yield gaussian_rule(coef, centre + fused * spread, moments.priors, status)
