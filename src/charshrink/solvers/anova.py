"""The one-way F statistic of every gene, in one pass over the chosen samples."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.solvers.jit import kernel


@kernel
def class_sums(X: Floats, y: Ints, rows: Ints, classes: int) -> tuple[Floats, Floats, Floats]:
    """Counts and sums by class (J×p) and sums of squares (p) of the observed values, each less its gene's first."""
    p = X.shape[1]
    counts, sums, squares, first = np.zeros((classes, p)), np.zeros((classes, p)), np.zeros(p), X[rows[0]].copy()
    for i in rows:
        sample, count, total = X[i], counts[y[i]], sums[y[i]]
        for g in range(p):
            first[g] = sample[g] if np.isnan(first[g]) else first[g]
        for g in range(p):
            seen = not np.isnan(sample[g])
            offset = sample[g] - first[g] if seen else 0.0
            count[g] += seen
            total[g] += offset
            squares[g] += offset * offset
    return counts, sums, squares


def f_statistics(X: Floats, y: Ints, rows: Ints) -> tuple[Floats, Floats]:
    """F over the observed values in `rows` (NaN for a constant gene), and each gene's share of missing values."""
    counts, sums, squares = class_sums(X, y, rows, int(y.max()) + 1)
    n, classes = counts.sum(axis=0), np.count_nonzero(counts, axis=0)
    explained = (sums**2 / np.maximum(counts, 1)).sum(axis=0)
    between = np.maximum(explained - sums.sum(axis=0) ** 2 / np.maximum(n, 1), 0)
    within = np.maximum(squares - explained, 1e-14 * squares)
    with np.errstate(invalid="ignore"):
        return between * (n - classes) / (within * np.maximum(classes - 1, 1)), 1 - n / len(rows)
