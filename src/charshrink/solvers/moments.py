"""Class means and within-class scatter: all that a linear discriminant learns from its samples."""

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints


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

    def scaled(self, factors: Floats) -> "Moments":
        """The moments after each gene is multiplied by its factor."""
        return Moments(self.counts, self.means * factors, self.E * factors, self.variances * factors**2)


def class_moments(X: Floats, y: Ints) -> Moments:
    """The moments of samples X (n×p) in classes y, which are coded 0 … J − 1 and all present."""
    membership = np.eye(y.max() + 1)[y]
    counts = membership.sum(axis=0)
    means = membership.T @ X / counts[:, None]
    E = means[y]
    np.subtract(X, E, out=E)
    E /= np.sqrt(len(X))
    return Moments(counts, means, E, np.einsum("ij,ij->j", E, E))


def shortened(E: Floats) -> Floats:
    """A matrix with the same EᵀE and no more rows than columns."""
    return np.linalg.qr(E, mode="r") if E.shape[0] > E.shape[1] else E
