"""How strongly each gene goes with an outcome, in one pass over the chosen samples."""

from collections.abc import Iterator

import numpy as np

from charshrink.arrays import Bools, Floats, Ints

BLOCK = 2**16  # values at a time, which the processor's cache holds


def centred_blocks(X: Floats, rows: Ints) -> Iterator[tuple[slice, Floats, Bools | None]]:
    """Some columns at a time: which they are, their values, and where they are observed if not everywhere.

    Each column is less one of its own values, so a constant one is exactly zero. So is a missing value.
    """
    width = max(64, BLOCK // len(rows))
    for start in range(0, X.shape[1], width):
        columns = slice(start, start + width)
        block = X[rows, columns].astype(float, copy=False)
        missing = np.isnan(block)
        if missing.any():
            block -= block[missing.argmin(axis=0), np.arange(block.shape[1])]
            block[missing] = 0.0
            yield columns, block, ~missing
        else:
            block -= block[0].copy()
            yield columns, block, None


def f_statistics(X: Floats, y: Ints, rows: Ints) -> tuple[Floats, Floats]:
    """The one-way analysis of variance of each column of X (n×p) by the classes y, on the observed values in `rows`.

    Returns F (p; NaN for a constant gene), and each gene's share of missing values (p).
    """
    member = np.eye(int(y.max()) + 1)[y[rows]].T
    statistics, missing = np.empty((2, X.shape[1]))
    for columns, block, observed in centred_blocks(X, rows):
        counts = member.sum(axis=1, keepdims=True) if observed is None else member @ observed
        n = counts.sum(axis=0)
        classes = np.count_nonzero(counts, axis=0)
        sums = member @ block
        squares = np.einsum("ij,ij->j", block, block)
        explained = (sums**2 / np.maximum(counts, 1)).sum(axis=0)
        between = np.maximum(explained - sums.sum(axis=0) ** 2 / np.maximum(n, 1), 0)
        within = np.maximum(squares - explained, 1e-14 * squares)
        with np.errstate(invalid="ignore"):
            statistics[columns] = between * (n - classes) / (within * np.maximum(classes - 1, 1))
        missing[columns] = 1 - n / len(rows)
    return statistics, missing


def correlation_statistics(X: Floats, y: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """The test of a straight line in y, which has a centred value for each of `rows`.

    Returns F = (n − 2)r² / (1 − r²) for each column of X (p), and its share of missing values (p).
    """
    statistics, missing = np.empty((2, X.shape[1]))
    for columns, block, observed in centred_blocks(X, rows):
        seen = np.ones((len(rows), 1)) if observed is None else observed
        n = seen.sum(axis=0)
        sums, y_sums = block.sum(axis=0), y @ seen
        with np.errstate(invalid="ignore", divide="ignore"):
            squares = np.einsum("ij,ij->j", block, block) - sums**2 / n
            y_squares = np.maximum(y**2 @ seen - y_sums**2 / n, 1e-300)
            r2 = np.minimum((y @ block - sums * y_sums / n) ** 2 / squares / y_squares, 1 - 1e-14)
        statistics[columns] = (n - 2) * r2 / (1 - r2)
        missing[columns] = 1 - n / len(rows)
    return statistics, missing
