"""Whether a cohort's genes rise and fall together as they did in training, which no alignment can fake."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.columns import imputed
from charshrink.model.stored import Reference

ANCHORS, MOST_FACTORS = 100, 8
FEWEST_SAMPLES, FEWEST_ANCHORS = 10, 5
OLD_AGREEMENT = (0.6, 1.0)  # assumed for a version 2 model, which knows only the correlations that classes cause


class Coexpression(NamedTuple):
    """`value` is the correlation between two cohorts' gene correlations, and `chance` its standard error in noise.

    A cohort of this size from the training population would have the `expected` value. `spread` is its variance along
    the differences between classes, as a share of such a cohort's.
    """

    value: float
    expected: float
    chance: float
    spread: float


class Structure(NamedTuple):
    """The classes' means (J×genes) in standard deviations within classes, and the `loadings` within them."""

    means: Floats
    loadings: Floats


def structure_of(V: Floats, y: Ints) -> Structure:
    """Only a few factors are kept, since a whole correlation matrix of few samples comes close to their values."""
    means = np.array([V[y == j].mean(axis=0) if j in y else V.mean(axis=0) for j in range(y.max() + 1)])
    residuals = V - means[y]
    spread = np.maximum(residuals.std(axis=0), 1e-3 * V.std(axis=0) + 1e-12)
    _, sizes, factors = np.linalg.svd(residuals / spread / np.sqrt(len(y)), full_matrices=False)
    count = int(np.clip((len(y) - len(means)) // 4, 0, min(MOST_FACTORS, V.shape[1])))
    return Structure(means / spread, factors[:count].T * sizes[:count])


def coexpression(reference: Reference, V: Floats, mix: Floats) -> Coexpression | None:
    """For a cohort with this mix of the classes; None if it has too few samples or genes to tell."""
    means = reference.means / np.sqrt(reference.within + 1e-6 * reference.means.var(axis=0) + 1e-24)
    if reference.anchors:
        anchors, loadings = np.array(reference.anchors), reference.loadings
    else:
        measured = np.isnan(V).mean(axis=0) <= 0.5
        anchors = np.argsort(-means.var(axis=0) * measured, kind="stable")[:ANCHORS]
        loadings = np.zeros((len(anchors), 0))
    found = compare(Structure(means[:, anchors], loadings), V[:, anchors], mix)
    agreement, spread = reference.agreement or OLD_AGREEMENT
    return found and found._replace(expected=agreement * found.expected, spread=found.spread / spread)


def compare(training: Structure, V: Floats, mix: Floats) -> Coexpression | None:
    """Here `expected` is the most that this many samples could show, were the training structure known exactly."""
    usable = (np.isnan(V).mean(axis=0) <= 0.5) & (np.fmin.reduce(V) < np.fmax.reduce(V))
    if len(V) < FEWEST_SAMPLES or usable.sum() < FEWEST_ANCHORS:
        return None
    offsets = (training.means - mix @ training.means)[:, usable]
    covariance = training.loadings[usable] @ training.loadings[usable].T
    np.fill_diagonal(covariance, 1.0)
    covariance += offsets.T @ (offsets * mix[:, None])
    ours, theirs = _correlations(covariance), np.asarray(np.corrcoef(imputed(V[:, usable]), rowvar=False))
    a, b = _pattern(ours), _pattern(theirs)
    if a.std() < 1e-6 or b.std() < 1e-6:
        return None
    directions = (training.means - training.means.mean(axis=0))[:, usable] / np.sqrt(covariance.diagonal())
    along = [np.vdot(directions @ matrix, directions) + 1e-12 for matrix in (theirs, ours)]
    return Coexpression(
        value=float(np.corrcoef(a, b)[0, 1]),
        expected=float(a.std() / np.sqrt(a.var() + 1 / len(V))),
        chance=float(1 / np.sqrt(len(a) - usable.sum())),
        spread=float(along[0] / along[1]),
    )


def _correlations(covariance: Floats) -> Floats:
    spread = np.sqrt(np.maximum(covariance.diagonal(), 1e-12))
    return covariance / np.outer(spread, spread)


def _pattern(correlations: Floats) -> Floats:
    """The correlation of each pair of genes once each sample is centred."""
    centred = correlations - correlations.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    return _correlations(centred)[np.triu_indices(len(centred), 1)]
