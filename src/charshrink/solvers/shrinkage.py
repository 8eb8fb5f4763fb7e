"""The analytic amount by which to shrink a covariance matrix."""

import numpy as np

from charshrink.arrays import Floats


def ledoit_wolf_shrinkage(E: Floats) -> float:
    """Ledoit and Wolf's weight, from 0 to 1, for the target (tr S / p)·I against S = EᵀE."""
    n, p = E.shape
    gram = E @ E.T if n <= p else E.T @ E
    lengths = np.einsum("ij,ij->i", E, E)
    squares = float(np.vdot(gram, gram))
    distance, noise = squares - lengths.sum() ** 2 / p, lengths @ lengths - squares / n
    return float(np.clip(noise / distance, 0, 1)) if distance > 1e-12 * squares else 1.0
