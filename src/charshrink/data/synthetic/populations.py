"""Models 1 and 2 of the paper's simulation study."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, toeplitz

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset

FEATURES = 200


class Population(NamedTuple):
    """Equally likely Gaussian classes with one `covariance` (p×p), and means Σβ_j for the rows of `beta` (J×p)."""

    covariance: Floats
    beta: Floats

    @property
    def means(self) -> Floats:
        return self.beta @ self.covariance

    @property
    def precision(self) -> Floats:
        return np.linalg.inv(self.covariance)

    def draw(self, n: int, rng: np.random.Generator) -> Dataset:
        J, p = self.beta.shape
        y = rng.integers(J, size=n)
        X = self.means[y] + rng.standard_normal((n, p)) @ np.linalg.cholesky(self.covariance).T
        samples, features, classes = ([str(i + 1) for i in range(count)] for count in (n, p, J))
        return Dataset(X, samples, features, synthetic=True, classes=classes, labels=y, groups=np.arange(n))


def population(model: int, classes: int, p: int = FEATURES) -> Population:
    """Each class has its own 4 (Model 1) or 5 (Model 2) informative variables."""
    width, weight = {1: (4, 1.5), 2: (5, 2.0)}[model]
    informative = width * classes
    beta = weight * (np.arange(p) // width == np.arange(classes)[:, None])
    if model == 1:
        return Population(toeplitz(0.9 ** np.arange(p)), beta)
    return Population(block_diag(0.5 + 0.5 * np.eye(informative), toeplitz(0.5 ** np.arange(p - informative))), beta)
