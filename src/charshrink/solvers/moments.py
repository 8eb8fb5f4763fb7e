"""Class means and within-class scatter: all that a linear discriminant learns from its samples."""

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints

MODERATION = 0.25


class Moments(NamedTuple):
    """`counts` (J), `means` (J×p), the residuals `E` (n×p) scaled so that S = EᵀE, and `variances` = diag S."""

    counts: Floats
    means: Floats
    E: Floats
    variances: Floats

    @property
    def priors(self) -> Floats:
        return self.counts / self.counts.sum()

    @property
    def floored_variances(self) -> Floats:
        """Variances that are safe to divide by: at least 1e-8 of each gene's variance between classes."""
        between = self.priors @ (self.means - self.priors @ self.means) ** 2
        return np.maximum(self.variances, 1e-8 * between)


def class_moments(X: Floats, y: Ints) -> Moments:
    """The moments of samples X (n×p) in classes y, which are coded 0 … J − 1 and all present."""
    membership = np.eye(y.max() + 1)[y]
    counts = membership.sum(axis=0)
    means = membership.T @ X / counts[:, None]
    E = means[y]
    np.subtract(X, E, out=E)
    E /= np.sqrt(len(X))
    return Moments(counts, means, E, np.einsum("ij,ij->j", E, E))


def scaled_residuals(X: Floats) -> Floats:
    """E for a single class: EᵀE is X's covariance, with divisor n. A constant column gives exact zeros."""
    shifted = X - X[0].astype(float)
    return (shifted - shifted.mean(axis=0)) / np.sqrt(len(X))


def shortened(E: Floats) -> Floats:
    """A matrix with the same EᵀE and no more rows than columns."""
    return np.asarray(np.linalg.qr(E, mode="r")) if E.shape[0] > E.shape[1] else E


def principal_rows(E: Floats) -> Floats:
    """The root of S = EᵀE whose rows are orthogonal. It follows from S alone, so no row of it is a sample's."""
    E = shortened(E)
    return np.linalg.eigh(E @ E.T)[1].T @ E


def moderated(floored: Floats, variances: Floats) -> Floats:
    """Variances moved towards the median gene's, so that one that is small by chance earns its gene no extra weight."""
    return (1 - MODERATION) * floored + MODERATION * np.median(variances)
