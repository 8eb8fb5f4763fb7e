"""The genes that a sparse solver works on."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel


@kernel
def nonzero_rows(X: Floats) -> Ints:
    """The same as np.flatnonzero(X.any(axis=1)), which is slow for short rows."""
    rows, count = np.empty(len(X), np.int64), 0
    for i in range(len(X)):
        rows[count], found = i, False
        for c in range(X.shape[1]):
            found |= X[i, c] != 0
        count += found
    return rows[:count]


def widened(inside: Ints, distances: Floats, least: float, room: int) -> Ints:
    """The genes inside the model and up to `room` others: those farthest from optimal, if by more than `least`."""
    violating = distances > least
    violating[inside] = False
    (entering,) = violating.nonzero()
    if len(entering) > room:
        entering = entering[np.argpartition(-distances[entering], room)[:room]]
    return np.sort(np.concatenate((inside, entering)))
