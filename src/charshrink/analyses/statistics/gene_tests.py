"""Every gene's moderated t, for each comparison of classes or for its slope on any other outcome."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from charshrink.analyses.statistics.moderated import benjamini_hochberg, fit_genes, moderated_statistics, moderated_t
from charshrink.analyses.statistics.units import unit_means, units
from charshrink.arrays import Bools, Floats
from charshrink.data.cohort.counts import rarely_seen
from charshrink.data.cohort.interactions import design_columns
from charshrink.data.cohort.terms import complete_cases, with_covariates
from charshrink.data.cohort.variables import indicators
from charshrink.data.columns import column_means
from charshrink.data.dataset import Dataset
from charshrink.outcomes.contrasts import contrast_matrix, contrast_names

RELABELLINGS, MOST_RELABELLED = 100, 40  # times, and units
MOST_STRONGER, OVERWHELMING = 0.05, 1e-6  # a share of the permutations, and a q-value


class PairTests(NamedTuple):
    """Each has a row per pair of classes and a column per feature, with NaN where there is no test."""

    difference: Floats
    t: Floats
    p: Floats
    q: Floats
    q_pair: Floats


def pair_tests(
    dataset: Dataset, covariates: Sequence[str] = (), batch: str | None = None, also: Floats | None = None
) -> PairTests:
    """Each gene's moderated t for each comparison. A subject's repeats within a class are averaged.

    The test `also` allows for these columns, which have a row per unit. Samples that lack a covariate are left out.
    """
    complete = np.flatnonzero(complete_cases(dataset, covariates))
    if len(complete) < len(dataset.samples):
        by_sample = None if also is None else also[units(dataset)[1]][complete]
        dataset = dataset.subset(complete)
        also = None if by_sample is None else unit_means(by_sample, units(dataset)[1])
    usable = testable(dataset)
    difference, t, p = np.full((3, len(contrast_names(dataset.classes)), len(usable)), np.nan)
    Y = tested_values(dataset, usable)
    for design in designs(dataset, covariates, batch, also) if usable.any() else ():
        fit = fit_genes(design.matrix, design.contrasts, Y)
        place = np.ix_(design.serves, usable)
        difference[place] = fit.estimates
        t[place], p[place] = moderated_t(fit, trend_of(dataset, Y))
    return PairTests(difference, t, p, *_adjusted(p))


def tested_values(dataset: Dataset, usable: Bools) -> Floats:
    """A row for each unit."""
    unit = units(dataset)[1]
    as_they_are = usable.all() and np.array_equal(unit, np.arange(len(unit)))
    return dataset.values if as_they_are else unit_means(dataset.values, unit, usable)


def testable(dataset: Dataset) -> Bools:
    """The genes that vary and, for counts, have enough reads."""
    usable = np.fmin.reduce(dataset.values) < np.fmax.reduce(dataset.values)
    if counts := dataset.transform.get("counts"):
        usable &= ~rarely_seen(dataset.values, np.arange(len(dataset.values)), counts["seen"])
    return usable


class Design(NamedTuple):
    """A `matrix` with a row per unit, the pairs that it `serves`, and a row of `contrasts` for each of those."""

    matrix: Floats
    serves: Bools
    contrasts: Floats


def designs(dataset: Dataset, covariates: Sequence[str], batch: str | None, also: Floats | None = None) -> list[Design]:
    """Classes that share most of their subjects are compared within them, and the others across them."""
    first, unit = units(dataset)
    J = dataset.outcome.score_count
    differences = contrast_matrix(J)

    def design(matrix: Floats, serves: Bools) -> Design:
        return Design(matrix, serves, np.pad(differences[serves], ((0, 0), (0, matrix.shape[1] - J))))

    every = np.ones(len(differences), bool)
    outcome = dataset.outcome.take(first).design()
    across = np.hstack([outcome, unit_means(design_columns(dataset, covariates, batch), unit)])
    if also is not None:
        across = np.hstack([across, also])
    if len(first) == dataset.groups.max() + 1:  # no subject is in two classes
        return [design(across, every)]
    within = np.hstack([across, indicators(dataset.groups[first])])
    no_gene = np.zeros((len(first), 1))
    unpaired = fit_genes(across, design(across, every).contrasts, no_gene)
    paired = fit_genes(within, design(within, every).contrasts, no_gene)
    pairing = (paired.unscaled[:, 0] <= 2 * unpaired.unscaled[:, 0]) & (paired.df[0] >= 2)
    return [design(matrix, serves) for matrix, serves in ((across, ~pairing), (within, pairing)) if serves.any()]


def _adjusted(p: Floats) -> tuple[Floats, Floats]:
    """q over all genes and pairs, and q over the genes of each pair alone.

    The first is no less than the gene's own q among genes, by Simes' p-value, since a real gene counts for several
    pairs and would otherwise make room for false ones.
    """
    tested = (~np.isnan(p)).sum(axis=0)
    ranks = np.arange(1, len(p) + 1)[:, None]
    simes = np.fmin.reduce(np.sort(p, axis=0) * tested / ranks)
    joint = np.maximum(benjamini_hochberg(p), benjamini_hochberg(simes))
    return joint, np.array([benjamini_hochberg(row) for row in p])


def stands_out(dataset: Dataset, covariates: Sequence[str] = (), batch: str | None = None) -> bool:
    """Whether the real outcome shows more than nearly every permutation of it does.

    Genes move together, so a few samples can line up with a whole programme by chance, which no q-value allows for.
    So can a few extreme values of a number or a time. Many samples of classes, and overwhelming evidence, are not
    asked.
    """
    dataset = with_covariates(dataset, covariates)
    usable, large = testable(dataset), len(units(dataset)[0]) > MOST_RELABELLED
    if (large and dataset.classes) or not usable.any():
        return True
    thinned = replace(dataset)
    thinned.keep_features(np.flatnonzero(usable))
    observed, rng, stronger = _strength(thinned, covariates, batch), np.random.default_rng(0), 0
    if large and observed < OVERWHELMING:
        return True
    for _ in range(RELABELLINGS):
        permuted = thinned.with_outcome(thinned.outcome.permuted(thinned.groups, rng))
        stronger += _strength(permuted, covariates, batch) < observed * (1 - 1e-6)
        if stronger > MOST_STRONGER * RELABELLINGS:
            return False
    return True


def _strength(dataset: Dataset, covariates: Sequence[str], batch: str | None) -> float:
    """The smallest q-value, from the strongest genes alone."""
    Y = tested_values(dataset, np.ones(len(dataset.features), bool))
    least = 1.0
    for design in designs(dataset, covariates, batch):
        t, df = moderated_statistics(fit_genes(design.matrix, design.contrasts, Y), trend_of(dataset, Y))
        sizes, freedom = np.nan_to_num(np.abs(t)).ravel(), np.broadcast_to(df, t.shape).ravel()
        ranks = np.unique(np.geomspace(1, len(sizes), 100).astype(int))
        places = np.argsort(-sizes)[ranks - 1]
        least = np.fmin(least, np.fmin.reduce(2 * stdtr(freedom[places], -sizes[places]) * len(sizes) / ranks))
    return float(least)


def trend_of(dataset: Dataset, Y: Floats) -> Floats | None:
    """The genes' mean levels, where their variances depend on those."""
    return column_means(Y) if "counts" in dataset.transform else None
