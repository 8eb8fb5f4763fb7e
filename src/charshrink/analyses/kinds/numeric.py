"""Scoring a number."""

import numpy as np
import pandas as pd

from charshrink.analyses.kinds.response import ResponseScoring
from charshrink.analyses.statistics.inference import (
    RESAMPLING_VARIANCE,
    UNKNOWN,
    Interval,
    Z,
    corrected_interval,
    named,
)
from charshrink.analyses.study import Study
from charshrink.arrays import Floats, Ints
from charshrink.outcomes.base import Outcome


class NumericScoring(ResponseScoring):
    def signal_interval(self, values: Floats, ratio: float, outcome: Outcome, groups: Ints) -> Interval:
        """It holds the corrected interval, and Fisher's interval for a correlation of that size."""
        values = values[~np.isnan(values)]
        if not len(values):
            return UNKNOWN
        mean, low, high, _ = corrected_interval(values, ratio)
        centre = np.arctanh(np.sqrt(np.clip(mean, 0, 1 - 1e-12)))
        half = Z / np.sqrt(max(len(set(groups)) / RESAMPLING_VARIANCE - 3, 1))
        least, most = np.tanh([centre - half, centre + half])
        return mean, float(np.fmin(low, min(least * abs(least), mean))), min(float(np.fmax(high, most**2)), 1.0)

    def other_intervals(self, study: Study, splits: pd.DataFrame, ratio: float) -> dict[str, float]:
        mean, low, high, _ = corrected_interval(splits["rmse"].to_numpy(), ratio)
        half = Z * mean / np.sqrt(2 * study.subjects)  # the normal-theory error of a standard deviation
        return named("rmse", (mean, max(np.fmin(low, mean - half), 0.0), np.fmax(high, mean + half)))
