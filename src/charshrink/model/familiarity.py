"""How far a sample is from every training class."""

import numpy as np

from charshrink.arrays import Floats
from charshrink.model.stored import Reference


def distances(reference: Reference, X: Floats) -> Floats:
    """Each sample's root mean square distance from the nearest class, over the first genes, standardised.

    A gene counts for a class by how far it sets that class apart, so a sample must carry some class's own marks.
    """
    means = reference.means[:, : X.shape[1]]
    variances = reference.within[: X.shape[1]] + 0.25 * np.median(reference.within) + 1e-24
    weights, seen = (means - means.mean(axis=0)) ** 2 / variances + 1e-12, ~np.isnan(X)
    squares = [
        np.nan_to_num((X - mean) ** 2 / variances) @ w / np.maximum(seen @ w, 1e-300) for mean, w in zip(means, weights)
    ]
    return np.sqrt(np.min(squares, axis=0))
