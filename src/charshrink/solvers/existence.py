"""Whether tr(SΩ) − log det Ω + α|AΩB − C|₁ has a minimiser, for α > 0.

It has none exactly when Ω can grow along some xxᵀ at no cost, that is when Sx = 0, and Ax = 0 or Bᵀx = 0.
"""

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats

NO_MINIMISER = (
    "The precision matrix does not exist: S is singular in directions that the penalty does not reach, so the "
    "objective has no minimiser. Add a ridge, which replaces S by S + ridge·diag(S), and drop constant features."
)


class Existence(NamedTuple):
    """Whether Ω exists, and whether the problem has a minimiser once reduced by B's columns or by A's rows."""

    minimiser: bool
    by_columns: bool
    by_rows: bool


def root_and_null_space(S: Floats) -> tuple[Floats, Floats]:
    """E with S = EᵀE, and columns that span S's null space. Ranks are judged on the correlation scale."""
    spread = np.sqrt(np.where(S.diagonal() > 0, S.diagonal(), 1))
    values, vectors = np.linalg.eigh(S / np.outer(spread, spread))
    positive = values > 1e-12 * max(values[-1], 1)
    root = np.sqrt(values[positive])[:, None] * vectors[:, positive].T * spread
    return root, np.linalg.qr(vectors[:, ~positive] / spread[:, None])[0]


def _rank(null: Floats, *maps: Floats) -> int:
    """The rank of some linear maps, taken together, on a null space."""
    rows = np.vstack(maps)
    lengths = np.linalg.norm(rows, axis=1)
    return int(np.linalg.matrix_rank((rows[lengths > 0] / lengths[lengths > 0, None]) @ null, tol=1e-8))


def existence(null: Floats, A: Floats | None, B: Floats) -> Existence:
    """`null` spans S's null space. None stands for the identity."""
    size = null.shape[1]
    if not size:
        return Existence(True, True, True)
    of_b = _rank(null, B.T)
    of_a, of_both = (size, size) if A is None else (_rank(null, A), _rank(null, A, B.T))
    return Existence(of_a == of_b == size, of_a == of_both, of_b == of_both)
