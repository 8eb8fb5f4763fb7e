"""Smyth's (2004) moderated t for contrasts in a linear model that is fitted to every gene."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import digamma, polygamma, stdtr

from charshrink.arrays import Bools, Floats, Ints

BLOCK = 10_000_000  # values


class Fit(NamedTuple):
    """`estimates` and their `unscaled` variances (contrasts×genes) are NaN where the design cannot give them.

    `variances` are the genes' residual ones, on `df` degrees of freedom.
    """

    estimates: Floats
    unscaled: Floats
    variances: Floats
    df: Floats


def fit_genes(design: Floats, contrasts: Floats, Y: Floats) -> Fit:
    """Least squares for each gene on its observed rows.

    Y is n×p, the `design` is n×q and may have dependent columns, and `contrasts` is c×q.
    Returns a Fit whose estimates are c×p.
    """
    estimates, unscaled = np.full((2, len(contrasts), Y.shape[1]), np.nan)
    variances, df = np.zeros((2, Y.shape[1]))
    for genes in _by_pattern(Y):
        rows = np.flatnonzero(~np.isnan(Y[:, genes[0]]))
        if not len(rows):
            continue
        left, singular, right = np.linalg.svd(design[rows], full_matrices=False)
        rank = np.count_nonzero(singular > 1e-9 * singular[0])
        along, values = contrasts @ right[:rank].T, Y[np.ix_(rows, genes)]
        estimable = np.abs(along @ right[:rank] - contrasts).max(axis=1) < 1e-7
        weights, fitted = along[estimable] / singular[:rank], left[:, :rank].T @ values
        estimates[np.ix_(estimable, genes)] = weights @ fitted
        unscaled[np.ix_(estimable, genes)] = (weights**2).sum(axis=1)[:, None]
        values -= left[:, :rank] @ fitted
        df[genes] = len(rows) - rank
        variances[genes] = np.einsum("ij,ij->j", values, values) / max(len(rows) - rank, 1)
    return Fit(estimates, unscaled, variances, df)


def _by_pattern(Y: Floats) -> list[Ints]:
    """The columns, in sets that miss the same rows and are small enough to copy."""
    width, gaps = max(1, BLOCK // len(Y)), np.isnan(Y.sum(axis=0))
    sets: dict[tuple[int, bytes], list[int]] = {}
    for gene in np.flatnonzero(gaps).tolist():
        sets.setdefault((gene // width, np.packbits(np.isnan(Y[:, gene])).tobytes()), []).append(gene)
    whole = np.flatnonzero(~gaps)
    complete = [whole[start : start + width] for start in range(0, len(whole), width)]
    return complete + [np.array(genes) for genes in sets.values()]


def variance_prior(variances: Floats, df: Floats, levels: Floats | None = None) -> tuple[float, Floats]:
    """The scaled inverse chi-squared prior of the genes' variances, by the moments of their logs (Smyth 2004, §6.2).

    With the genes' mean `levels`, the prior follows their trend, as it must for counts.
    Returns the prior's degrees of freedom, and its variance for each of the p genes.
    """
    known = df > 0
    if known.sum() < 2 or not variances[known].any():
        return 0.0, np.zeros(len(df))
    floored, half = np.maximum(variances[known], 1e-5 * (np.median(variances[known]) or 1)), df[known] / 2
    logs = np.log(floored) - digamma(half) + np.log(half)
    basis = np.ones((len(df), 1)) if levels is None else _natural_spline(levels, known)
    trend = basis @ np.linalg.lstsq(basis[known], logs)[0]
    excess = ((logs - trend[known]) ** 2).sum() / (len(logs) - basis.shape[1]) - polygamma(1, half).mean()
    if excess <= 1e-6:
        return np.inf, np.exp(trend)
    prior = brentq(lambda x: polygamma(1, x) - excess, 1e-6, 1e7, xtol=1e-12)
    return 2 * prior, np.exp(trend + digamma(prior) - np.log(prior))


def _natural_spline(levels: Floats, known: Bools) -> Floats:
    """A basis of the natural cubic splines with knots at the thirds of the known levels, or fewer for few genes."""
    count = min(1 + sum(known.sum() >= least for least in (3, 6, 30)), len(np.unique(levels[known])))
    knots = np.unique(np.quantile(levels[known], np.linspace(0, 1, count)))
    if len(knots) < 2:
        return np.ones((len(levels), 1))
    return CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(np.clip(levels, knots[0], knots[-1]))


def moderated_t(fit: Fit, levels: Floats | None = None) -> tuple[Floats, Floats]:
    """Returns the moderated t and its two-sided p-value, each c×p for c contrasts and p genes."""
    t, df = moderated_statistics(fit, levels)
    return t, 2 * stdtr(df, -np.abs(t))


def moderated_statistics(fit: Fit, levels: Floats | None = None) -> tuple[Floats, Floats]:
    """Returns the moderated t (c×p), and each gene's degrees of freedom (p), the prior's included."""
    prior_df, prior = variance_prior(fit.variances, fit.df, levels)
    total = fit.df + min(prior_df, 1e12)
    with np.errstate(divide="ignore", invalid="ignore"):
        posterior = (fit.df * fit.variances + min(prior_df, 1e12) * prior) / total
        t = fit.estimates / np.sqrt(fit.unscaled * posterior)
        return t, np.minimum(total, fit.df.sum())


def benjamini_hochberg(p: Floats) -> Floats:
    """Returns Benjamini and Hochberg's (1995) q-values in p's shape, adjusted over all entries that are not NaN."""
    q, tested = np.full(p.shape, np.nan), ~np.isnan(p)
    order, adjusted = np.argsort(-p[tested]), np.empty(tested.sum())
    adjusted[order] = np.minimum.accumulate(p[tested][order] * len(order) / np.arange(len(order), 0, -1))
    q[tested] = adjusted
    return q
