"""The two standard errors of a cross-validated loss, and the one-standard-error rules that use them.

`losses` always has a row for each setting, and a column for each held-out sample.
"""

from typing import Final, Literal

import numpy as np

from charshrink.arrays import Floats

PLAIN: Final = "plain"
PAIRED: Final = "paired"
# Which rule takes the sparsest model that is within a standard error of the best: none, the one that suits the outcome,
# Breiman's with the `standard_errors`, or the stricter one with the `paired_standard_errors`.
OneSE = bool | Literal["plain", "paired"]


def standard_errors(losses: Floats) -> Floats:
    """Returns the standard error of each setting's mean loss."""
    return losses.std(axis=1) / np.sqrt(max(losses.shape[1] - 1, 1))


def paired_standard_errors(losses: Floats) -> Floats:
    """Returns the standard error of each setting's difference from the best one, sample by sample."""
    best = losses[losses.mean(axis=1).argmin()]
    return (losses - best).std(axis=1) / np.sqrt(losses.shape[1])
