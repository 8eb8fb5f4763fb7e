"""The path behind `PenalizedFisherLDA`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import ClassVar

import numpy as np

from charshrink.arrays import Floats
from charshrink.estimators.parameters import (
    COUNT,
    NON_NEGATIVE,
    SOLVER,
    Valid,
)
from charshrink.estimators.paths.base import PathMethod, Priors
from charshrink.estimators.rule import Rule, Setting, centred_means, gaussian_rule
from charshrink.solvers.moments import Moments
from charshrink.solvers.witten import leading_direction, witten_path


class WittenPath(PathMethod):
    """`PenalizedFisherLDA` describes the parameters."""

    tuned = ("alpha", "n_components")

    _valid_parameters: ClassVar[Mapping[str, Valid]] = {
        **SOLVER,
        "alpha": NON_NEGATIVE,
        "n_components": COUNT.or_none(),
    }

    def __init__(
        self,
        alpha: float = 0.05,
        n_components: int | None = None,
        *,
        tol: float = 1e-8,
        max_iter: int = 100_000,
        priors: Priors = None,
    ) -> None:
        self.alpha = alpha
        self.n_components = n_components
        self.tol = tol
        self.max_iter = max_iter
        self.priors = priors

    def _grid(self, moments: Moments) -> list[Setting]:
        # The first step leaves nothing of the first vector from α = 2·max|start| on.
        largest = 2 * float(np.abs(leading_direction(_between(moments))[1]).max()) or 1.0
        counts = range(1, min(len(moments.counts) - 1, len(moments.variances)) + 1)
        # Equal steps, because a vector goes from dense to empty within a narrow range of large α.
        alphas = np.linspace(largest, 0, 40)
        return [{"alpha": float(alpha), "n_components": count} for alpha in alphas for count in counts]

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        most = len(moments.counts) - 1
        spread, centred = np.sqrt(moments.floored_variances), centred_means(moments)
        wanted = [
            (alpha, [setting["n_components"] or most for setting in settings])
            for alpha, settings in groupby(grid, key=lambda setting: setting["alpha"])
        ]
        needed = max(max(counts) for _, counts in wanted)
        if needed > most:
            raise ValueError(f"n_components must be below the number of classes, {most + 1}, not {needed}.")
        path = witten_path(
            _between(moments), [alpha for alpha, _ in wanted], needed, tol=self.tol, max_iter=self.max_iter
        )
        for (_, counts), (vectors, status) in zip(wanted, path):
            for count in counts:
                directions = vectors[:count] / spread
                coef = (centred @ directions.T) @ directions
                yield gaussian_rule(coef, moments.means, moments.priors, status, components_=vectors[:count])


def _between(moments: Moments) -> Floats:
    """G (J×p), such that GᵀG is the scatter between classes of the standardised genes."""
    centred = moments.means - moments.priors @ moments.means
    return np.sqrt(moments.priors)[:, None] * centred / np.sqrt(moments.floored_variances)
