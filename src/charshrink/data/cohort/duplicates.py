"""Samples that are so alike that they must be one specimen or one person, within a cohort or across two."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.columns import column_means, principal_components

GENES, FEWEST_GENES = 2000, 20
NEAR = 0.4  # of the distance between ordinary close neighbours
ORDINARY = 6  # the rank of the nearest neighbour that is taken to be another subject
# Closeness is the share of the way from an ordinary neighbour's correlation to 1. A cohort is full of repeats if the
# typical sample's nearest neighbour is REPEATED close. Then pairs from LINKED are tied; otherwise only from DUPLICATE.
REPEATED, LINKED, DUPLICATE = 0.32, 0.2, 0.84
PROGRAMMES = 10  # principal components
OUTSTANDING = 4.5  # standard deviations of all correlations, by which a repeat outdoes the third nearest sample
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
    if len(other) >= 5:
        traits = own_traits(np.vstack([standardised(X, columns) for X in (training, other)]))
        found = dict(assayed_again(traits[: len(training)], traits[len(training) :])) | found
    return sorted(found.items())


def own_traits(Z: Floats) -> Floats:
    """Rows of standardised values, less the programmes that many samples share, and of length 1.

    Two patients with one subtype are alike in those programmes. Two assays of one patient are alike in the rest too.
    """
    Z = Z - Z.mean(axis=1, keepdims=True)
    scores = principal_components(Z, min(PROGRAMMES, len(Z) // 12, Z.shape[1] // 10))
    Z -= scores.T @ np.linalg.lstsq(scores.T, Z)[0]
    return Z / np.maximum(np.linalg.norm(Z, axis=1, keepdims=True), 1e-12)


def assayed_again(ours: Floats, theirs: Floats) -> list[tuple[int, int]]:
    """Rows of `theirs` with the row of `ours` that they correlate with far more than either does with the others."""
    z = np.arctanh(np.clip(theirs @ ours.T, -0.999, 0.999))
    if min(z.shape) < 4:
        return []
    nearest, spread = z.argmax(axis=1), 1.4826 * np.median(np.abs(z - np.median(z)))
    ordinary = np.maximum(np.partition(z, -3, axis=1)[:, -3], np.partition(z, -3, axis=0)[-3, nearest])
    return [(i, int(nearest[i])) for i in np.flatnonzero(z.max(axis=1) - ordinary > OUTSTANDING * spread).tolist()]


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
