"""The path behind `LedoitWolfLDA`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np

from charshrink.arrays import Floats
from charshrink.estimators.parameters import (
    POSITIVE,
    WEIGHT,
    Valid,
)
from charshrink.estimators.paths.base import PathMethod, Priors
from charshrink.estimators.rule import Rule, Setting, centred_means, gaussian_rule
from charshrink.solvers.moments import Moments
from charshrink.solvers.status import Status

WEIGHTS = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
TARGETS = (4.0, 1.0, 0.25)  # γ, as multiples of the mean variance


class LedoitWolfPath(PathMethod):
    """`LedoitWolfLDA` describes the parameters."""

    tuned = ("alpha", "gamma")

    _valid_parameters: ClassVar[Mapping[str, Valid]] = {"alpha": WEIGHT.or_none(), "gamma": POSITIVE.or_none()}

    def __init__(self, alpha: float | None = None, gamma: float | None = None, *, priors: Priors = None) -> None:
        self.alpha = alpha
        self.gamma = gamma
        self.priors = priors

    def _grid(self, moments: Moments) -> list[Setting]:
        mean = float(moments.floored_variances.mean())
        grid = [{"alpha": weight, "gamma": target * mean} for weight in WEIGHTS for target in TARGETS]
        return sorted(grid, key=lambda setting: setting["alpha"] / (setting["gamma"] * (1 - setting["alpha"])))

    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        # The thin SVD of E, by way of its smaller Gram matrix: S = BᵀB, and B's rows are orthogonal.
        E, centred = moments.E, centred_means(moments)
        if len(E) <= E.shape[1]:
            values, vectors = np.linalg.eigh(E @ E.T)
            B = vectors.T @ E
        else:
            values, vectors = np.linalg.eigh(E.T @ E)
            B = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
        along = centred @ B.T
        for setting in grid:
            alpha = min(1 - ledoit_wolf_shrinkage(E), 1 - 1e-8) if setting["alpha"] is None else setting["alpha"]
            gamma = setting["gamma"] or float(moments.floored_variances.mean())
            floor = gamma * (1 - alpha)
            coef = (centred - (along * (alpha / (alpha * values + floor))) @ B) / floor
            yield gaussian_rule(coef, moments.means, moments.priors, Status(), alpha_=alpha, gamma_=gamma)


def ledoit_wolf_shrinkage(E: Floats) -> float:
    """Ledoit and Wolf's weight, from 0 to 1, for the target (tr S / p)·I against S = EᵀE."""
    n, p = E.shape
    gram = E @ E.T if n <= p else E.T @ E
    lengths = np.einsum("ij,ij->i", E, E)
    squares = float(np.vdot(gram, gram))
    distance, noise = squares - lengths.sum() ** 2 / p, lengths @ lengths - squares / n
    return float(np.clip(noise / distance, 0, 1)) if distance > 1e-12 * squares else 1.0
