"""Samples that are so alike that they must be one specimen or one person, within a cohort or across two."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.columns import column_means

GENES, FEWEST_GENES = 2000, 20
NEAR = 0.4  # of the distance between ordinary close neighbours
ORDINARY = 6  # the rank of the nearest neighbour that is taken to be another subject
# Closeness is the share of the way from an ordinary neighbour's correlation to 1. A cohort is full of repeats if the
# typical sample's nearest neighbour is REPEATED close. Then pairs from LINKED are tied; otherwise only from DUPLICATE.
REPEATED, LINKED, DUPLICATE = 0.32, 0.2, 0.84
NEIGHBOUR = 8  # the rank of an ordinary one, so that up to seven repeats are seen as such


def standardised(X: Floats, columns: Ints) -> Floats:
    """These columns with mean 0 and variance 1, and 0 where missing."""
    centred = np.nan_to_num(X[:, columns] - np.nan_to_num(column_means(X[:, columns]), neginf=0.0))
    return centred / np.maximum(centred.std(axis=0), 1e-12)


def variable_columns(X: Floats) -> Ints:
    if X.shape[1] <= GENES:
        return np.arange(X.shape[1])
    means = np.nan_to_num(column_means(X), neginf=0.0)
    scatter = sum(np.fmax((row - means) ** 2, 0) for row in X)
    return np.argsort(-scatter, kind="stable")[:GENES]


def _distances(rows: Floats, others: Floats) -> Floats:
    return np.sqrt(np.maximum((rows**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * rows @ others.T, 0))


def near_duplicates(X: Floats, y: Ints) -> list[tuple[int, int, float]]:
    """Pairs of rows that look like one subject's, with their distance as a share of ordinary neighbours'."""
    if X.shape[1] < FEWEST_GENES or len(X) < 4:
        return []
    typical, pairs = close_pairs(X, y)
    full = typical > REPEATED and len(X) >= 2 * ORDINARY
    return [(i, j, float(np.sqrt(max(1 - close, 0)))) for i, j, close in pairs if full or close >= DUPLICATE]


def shared_samples(training: Floats, other: Floats) -> list[tuple[int, int]]:
    """Rows of `other` with the row of `training` that they repeat. Both have the same features, on any scale."""
    if training.shape[1] < FEWEST_GENES or len(training) < 4:
        return []
    columns, found = variable_columns(training), dict[int, int]()
    as_given = [
        np.where(np.isnan(X[:, columns]), np.nan_to_num(column_means(training[:, columns])), X[:, columns])
        for X in (training, other)
    ]
    # Processed alike, repeats are close as they stand. Processed otherwise, they are close once standardised.
    for ours, theirs in (as_given, [standardised(X, columns) for X in (training, other)])[: 1 + (len(other) >= 5)]:
        for i, row in enumerate(_distances(theirs, ours)):
            if row.min() < 1.25 * NEAR * np.sort(row)[min(NEIGHBOUR // 2, len(row) - 1)]:
                found.setdefault(i, int(row.argmin()))
    return sorted(found.items())


def unit_rows(X: Floats, y: Ints | None = None) -> Floats:
    """Rows whose products are the samples' correlations over the most variable genes; within classes y, if given."""
    Z = standardised(X, variable_columns(X))
    for j in np.unique(y) if y is not None else ():
        Z[y == j] -= Z[y == j].mean(axis=0)
    Z -= Z.mean(axis=1, keepdims=True)
    return Z / np.maximum(np.linalg.norm(Z, axis=1, keepdims=True), 1e-12)


def close_pairs(X: Floats, y: Ints) -> tuple[float, list[tuple[int, int, float]]]:
    """How close the typical sample is to its nearest neighbour, and the pairs that are at least `LINKED` close."""
    Z = unit_rows(X).astype(np.float32)
    ordinary, nearest, near = np.empty(len(Z)), np.empty(len(Z)), []
    for start in range(0, len(Z), 500):
        for i, row in enumerate(Z[start : start + 500] @ Z.T, start):
            row[i] = -1.0
            rank = min(ORDINARY, (len(Z) + 1) // 2)
            classmates = row[(y == y[i]) & (np.arange(len(y)) != i)]
            ordinary[i] = max(np.partition(row, -rank)[-rank], np.median(classmates) if len(classmates) else -1.0)
            closeness = (row - ordinary[i]) / max(1 - ordinary[i], 1e-6)
            nearest[i] = closeness.max()
            near += [(j, i, float(row[j])) for j in np.flatnonzero(closeness[:i] >= LINKED).tolist()]
    pairs = [(j, i, 1 - (1 - c) / max(1 - max(ordinary[i], ordinary[j]), 1e-6)) for j, i, c in near]
    return float(np.median(nearest)), [pair for pair in pairs if pair[2] >= LINKED]
