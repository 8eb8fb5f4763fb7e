"""Fisher's discriminant axes within a linear rule's scores."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.solvers.moments import class_moments


def axes_of(scores: Floats, y: Ints, count: int) -> tuple[Floats, Floats]:
    """A matrix (J×count) and an offset that take scores to the first axes, in units of the spread within classes.

    The first class lies on the negative side. Axes that the rule does not span are zero.
    """
    J = scores.shape[1]
    centring = np.eye(J) - 1 / J
    contrasts = scores - scores.mean(axis=1, keepdims=True)
    centre = contrasts.mean(axis=0)
    left, singular, right = np.linalg.svd(contrasts - centre, full_matrices=False)
    spanned, matrix = singular > 1e-9 * np.abs(scores).max() * len(y), np.zeros((J, count))
    if spanned.any():
        E = class_moments(left[:, spanned], y).E
        within, vectors = np.linalg.eigh(E.T @ E)
        found = (right[spanned].T / singular[spanned] @ vectors / np.sqrt(np.maximum(within, 1e-6 / len(y))))[:, :count]
        matrix[:, : found.shape[1]] = found * np.where((contrasts[y == 0].mean(axis=0) - centre) @ found > 0, -1, 1)
    return centring @ matrix, -centre @ matrix
