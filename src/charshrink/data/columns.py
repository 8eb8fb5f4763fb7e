"""Summaries of a matrix's columns that pass over missing values."""

import numpy as np

from charshrink.arrays import Floats


def column_means(values: Floats) -> Floats:
    """Each column's mean over the observed values; −∞ if there are none."""
    sums, seen = values.sum(axis=0), np.full(values.shape[1], len(values))
    gaps = np.flatnonzero(np.isnan(sums))
    for start in range(0, len(gaps), 1000):
        columns = gaps[start : start + 1000]
        sums[columns] = np.nansum(values[:, columns], axis=0)
        seen[columns] = (~np.isnan(values[:, columns])).sum(axis=0)
    return np.where(seen > 0, sums / np.maximum(seen, 1), -np.inf)


def imputed(values: Floats) -> Floats:
    """With each column's mean in its gaps, and zero in a column that has no value."""
    return np.where(np.isnan(values), np.nan_to_num(column_means(values), neginf=0.0), values)


def medians(values: Floats) -> Floats:
    """Each column's median over the observed values; NaN if there are none."""
    ordered, seen = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    columns = np.arange(values.shape[1])
    return (ordered[np.maximum(seen - 1, 0) // 2, columns] + ordered[seen // 2, columns]) / 2


def mean_ranks(values: Floats) -> Floats:
    """Ranks from 0, with ties sharing theirs."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts + 1) / 2)[place]


def principal_components(centred: Floats, count: int) -> Floats:
    """The samples' scores (count×n) on the first components, from the smaller of the two Gram matrices."""
    if len(centred) <= centred.shape[1]:
        sizes, vectors = np.linalg.eigh(centred @ centred.T)
        return (vectors * np.sqrt(np.maximum(sizes, 0))).T[::-1][:count]
    wide = np.column_stack([centred, np.zeros(len(centred))])
    return np.linalg.eigh(wide.T @ wide)[1].T[::-1][:count] @ wide.T
