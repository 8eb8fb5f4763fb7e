"""Combining the scores of cohorts or batches that were each held out in turn.

Each is scored by a model of the others, so the scores are not independent. Where there is no signal, that doubles the
variance of their mean, and no interval here is narrower than that allows.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, stdtrit

from charshrink.analyses.statistics.inference import LEVEL, RESAMPLING_VARIANCE, UNKNOWN, Interval, Z
from charshrink.arrays import Floats
from charshrink.outcomes.kinds import SCORES

FEWEST_TO_PREDICT = 3  # cohorts


class Combined(NamedTuple):
    """The mean with its 95% interval; where 95% of new cohorts' true scores lie; and Higgins and Thompson's I²."""

    estimate: float
    low: float
    high: float
    prediction_low: float
    prediction_high: float
    i2: float
    cohorts: int


def mean_of_batches(table: pd.DataFrame, name: str) -> Interval:
    """The mean of a score over these very batches, weighted by their samples."""
    table = table.dropna(subset=name)
    if table.empty:
        return UNKNOWN
    weights = table["samples"] / table["samples"].sum()
    mean = float(weights @ table[name])
    # A small batch's own interval is lopsided, and many of those would not cancel.
    half = np.sqrt(RESAMPLING_VARIANCE * ((weights * (table[f"{name}_high"] - table[f"{name}_low"]) / 2) ** 2).sum())
    return mean, max(mean - half, SCORES[name].least), min(mean + half, 1.0)


def random_effects(values: Floats, variances: Floats) -> Combined:
    """DerSimonian and Laird's (1986) mean, with Hartung and Knapp's (2001) interval.

    The prediction interval is that of Higgins, Thompson and Spiegelhalter (2009).
    """
    count, weights = len(values), 1 / variances
    if count < 2:
        ends = values[0] + Z * np.sqrt(variances[0]) * np.array([0, -1, 1]) if count else UNKNOWN
        return Combined(*ends, np.nan, np.nan, np.nan, count)  # type: ignore[call-arg]
    q = weights @ (values - np.average(values, weights=weights)) ** 2
    between = max(q - (count - 1), 0) / (weights.sum() - weights @ weights / weights.sum())
    weights = 1 / (variances + between)
    mean = float(np.average(values, weights=weights))
    variance = weights @ (values - mean) ** 2 / (count - 1) / weights.sum()
    half = max(stdtrit(count - 1, 1 - LEVEL / 2) * np.sqrt(variance), Z * np.sqrt(RESAMPLING_VARIANCE / weights.sum()))
    spread = np.nan
    if count >= FEWEST_TO_PREDICT:
        spread = max(stdtrit(count - 2, 1 - LEVEL / 2) * np.sqrt(between + max(variance, 1 / weights.sum())), half)
    i2 = 1 - (count - 1) / q if q > count - 1 else 0.0
    return Combined(mean, mean - half, mean + half, mean - spread, mean + spread, float(i2), count)


def combined_shares(values: Floats, sizes: Floats) -> Combined:
    """For an AUC, a C-index or an error, on the logit scale. Each varies as a share of so many subjects does."""
    shares = (values * sizes + 0.5) / (sizes + 1)  # so that 0 and 1 have a logit
    found = random_effects(logit(shares), 1 / ((sizes + 1) * shares * (1 - shares)))
    estimate, low, high, least, most = expit(found[:5]).tolist()
    if (values == values.round()).all() and len(set(values)) == 1:  # every cohort is perfect, or every one wrong
        estimate = float(values[0])
        low, least = (float(np.minimum(end, estimate)) for end in (low, least))
        high, most = (float(np.maximum(end, estimate)) for end in (high, most))
    return Combined(estimate, low, high, least, most, found.i2, found.cohorts)


def combined_r2(values: Floats, lows: Floats, highs: Floats) -> Combined:
    """On the scale of log(1 − R²), with the errors that each cohort's own interval implies."""
    logs, upper, lower = (np.log(np.maximum(1 - r2, 1e-9)) for r2 in (values, lows, highs))
    found = random_effects(logs, np.maximum((upper - lower) / (2 * Z), 1e-3) ** 2)
    estimate, high, low, most, least = (1 - np.exp(np.minimum(found[:5], 50))).tolist()
    return Combined(estimate, low, high, least, most, found.i2, found.cohorts)
