"""Inference over splits that share samples (Nadeau and Bengio 2003), and the permutation test."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaincinv, ndtri, stdtr, stdtrit

from charshrink.arrays import Floats, Ints
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import SCORES, score_in

Interval = tuple[float, float, float]  # a value, and the ends of its 95% confidence interval
UNKNOWN = np.nan, np.nan, np.nan
ENDS = ("", "_low", "_high")
LEVEL = 0.05
LEAST_ERROR = 0.1  # over the root of the number of subjects: a few agreeing splits are no proof of a tiny gain
DRAWS = 400  # bootstrap samples
Z = 1.96  # standard errors on each side of a 95% confidence interval
RESAMPLING_VARIANCE = 2  # a cross-validated score varies about twice as much as one on independent test samples
FEW = 8  # subjects: resampling so few varies twice as much as a share of independent ones does


def binomial_interval(share: float, subjects: float) -> tuple[float, float]:
    """Returns the ends of Jeffreys' 95% interval for a share of this many independent subjects, widened to hold it."""
    count = share * subjects
    low, high = betaincinv(count + 0.5, subjects - count + 0.5, [LEVEL / 2, 1 - LEVEL / 2])
    return 0.0 if count < 0.5 else min(low, share), 1.0 if count > subjects - 0.5 else max(high, share)


def corrected_interval(values: Floats, ratio: float, least_error: float = 0.0) -> tuple[float, float, float, float]:
    """Nadeau and Bengio's (2003) corrected resampled t, for a score's `values` in m splits.

    `ratio` is n_test / n_train.
    The variance of the mean is (1/m + ratio)·s², not s²/m: more splits of the same samples do not make it vanish.
    Returns the mean, the two ends of its 95% interval, and the p-value for a mean of zero.
    """
    m, mean = len(values), float(np.mean(values))
    if m < 2:
        return mean, np.nan, np.nan, np.nan
    error = max(np.sqrt((1 / m + ratio) * np.var(values, ddof=1)), least_error)
    half = stdtrit(m - 1, 1 - LEVEL / 2) * error
    if error < 1e-12:  # the same in every split, which says nothing of the variance
        return mean, mean, mean, 1.0 if abs(mean) < 1e-12 else np.nan
    return mean, mean - half, mean + half, float(2 * stdtr(m - 1, -abs(mean) / error))


def resampled_size(subjects: float) -> float:
    """How many independent subjects these are worth, when each one's test rests on the others."""
    return subjects**2 / (subjects + FEW)


def rank_interval(values: Floats, ratio: float, outcome: Outcome, groups: Ints) -> Interval:
    """Returns the mean over splits of an AUC or a C-index, and its confidence interval for the tested `outcome`.

    Resampling pulls these scores below chance where there is no signal. No model is truly worse than chance, so the
    interval always reaches it from below.
    """
    values = values[~np.isnan(values)]
    if not len(values):
        return UNKNOWN
    mean, low, high = share_interval(values, ratio, outcome.effective_sample_size(groups) / RESAMPLING_VARIANCE)
    return mean, low, max(high, 0.5)


def named(name: str, interval: Iterable[Any]) -> dict[str, Any]:
    """Returns a value and the ends of its interval as the columns `name`, `name_low` and `name_high`."""
    return {name + end: x for end, x in zip(ENDS, interval)}


def share_interval(values: Floats, ratio: float, subjects: float) -> tuple[float, float, float]:
    """Returns the mean of a share over splits, and the ends of an interval that holds the corrected and the binomial.

    Splits that all agree have no spread, but the cohort is still only so many subjects.
    """
    mean, low, high, _ = corrected_interval(values, ratio)
    least, most = binomial_interval(mean, subjects)
    return mean, max(float(np.fmin(low, least)), 0.0), min(float(np.fmax(high, most)), 1.0)


def paired_test(differences: Floats, ratio: float, subjects: float) -> tuple[float, float, float, float]:
    """`corrected_interval` for the difference of two errors, no surer than this many subjects allow.

    Two methods disagree on at least the share of subjects by which their errors differ, which bounds the variance from
    below. If they never disagree, they still might on as many as could have been missed.
    """
    gap = abs(float(np.mean(differences)))
    unseen = binomial_interval(0.0, subjects)[1] / ndtri(1 - LEVEL / 2)
    mean, low, high, p = corrected_interval(differences, ratio, max(np.sqrt(gap * (1 - gap) / subjects), unseen))
    return mean, float(np.maximum(low, -1)), float(np.minimum(high, 1)), p


def paired_gain(differences: Floats, ratio: float, subjects: float, span: float) -> tuple[float, float, float, float]:
    """`corrected_interval` for the difference of two other scores, whose possible range has this `span`."""
    if not len(differences):
        return *UNKNOWN, np.nan
    mean, low, high, p = corrected_interval(differences, ratio, LEAST_ERROR / np.sqrt(subjects))
    return mean, float(np.maximum(low, -span)), float(np.minimum(high, span)), p


def bootstrap(statistic: Callable[[Ints], float], groups: Ints) -> Interval:
    """Returns a statistic of all rows, and the percentile interval of its values on resamples of the subjects."""
    rng, subject = np.random.default_rng(0), np.unique(groups, return_inverse=True)[1]
    subjects, rows, resampled = subject.max() + 1, np.arange(len(groups)), []
    for _ in range(DRAWS):
        times = np.bincount(rng.integers(subjects, size=subjects), minlength=subjects)
        resampled.append(statistic(np.repeat(rows, times[subject])))
    value = statistic(rows)
    low, high = pd.Series(resampled, dtype=float).quantile([LEVEL / 2, 1 - LEVEL / 2])
    return value, float(np.fmin(low, value)), float(np.fmax(high, value))


def holm(p_values: Floats) -> Floats:
    """Returns Holm's (1979) adjusted p-values, in the order given."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def size_ratio(performance: pd.DataFrame) -> float:
    """Returns n_test / n_train, from the splits' mean sizes."""
    return float(performance["n_test"].mean() / performance["n_train"].mean())


def cohort_size(performance: pd.DataFrame) -> int:
    return int((performance["n_test"] + performance["n_train"]).max())


def compare_methods(performance: pd.DataFrame, subjects: int | None = None) -> pd.DataFrame:
    """Every pair of methods on the same splits, with Holm's adjustment over the pairs of one k."""
    subjects, name = subjects or cohort_size(performance), score_in(performance)
    test = paired_test if name == "error" else partial(paired_gain, span=SCORES[name].span)
    rows = []
    for k, part in performance.groupby("k", sort=False):
        scores = part.pivot(index="split", columns="method", values=name).dropna()
        pairs = list(combinations(part["method"].unique(), 2))
        tests = [test((scores[a] - scores[b]).to_numpy(), size_ratio(part), subjects) for a, b in pairs]
        adjusted = holm(np.array([own[-1] for own in tests]))
        rows += [(k, *pair, *own, p) for pair, own, p in zip(pairs, tests, adjusted)]
    return pd.DataFrame(rows, columns=["k", "method_a", "method_b", "difference", "low", "high", "p", "p_holm"])


def permutation_test(performance: pd.DataFrame, permuted: pd.DataFrame, splits: int) -> pd.DataFrame:
    """Each method's mean score over the first `splits` splits, against the same with the outcome permuted."""
    rows, score = [], score_in(performance)
    for (method, k), null in permuted.groupby(["method", "k"], sort=False):
        same = (performance["method"] == method) & (performance["k"] == k) & (performance["split"] <= splits)
        observed = performance.loc[same, score].mean()
        p = (1 + (~(SCORES[score].sign * (null[score] - observed) < -1e-12)).sum()) / (1 + len(null))
        p = p if observed == observed else np.nan
        rows.append((method, k, observed, null[score].mean(), len(null), p, null["converged"].all()))
    return pd.DataFrame(rows, columns=["method", "k", score, f"null_{score}", "permutations", "p", "converged"])
