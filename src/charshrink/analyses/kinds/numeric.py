"""Scoring a number."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.kinds import Tested
from charshrink.analyses.kinds.response import ResponseScoring
from charshrink.analyses.statistics.inference import (
    RESAMPLING_VARIANCE,
    UNKNOWN,
    Interval,
    Z,
    bootstrap,
    corrected_interval,
    named,
)
from charshrink.analyses.statistics.regression import Regression, least_squares, standardised
from charshrink.analyses.study import Study
from charshrink.arrays import Floats, Ints
from charshrink.outcomes.base import Outcome


class NumericScoring(ResponseScoring):
    measure = "slope"

    def own_scores(self, tested: Tested, slope: float, error: float) -> dict[str, Any]:
        """The `bias` is the mean of predicted less observed."""
        predicted, observed = tested.table["predicted"].to_numpy(float), tested.outcome.y
        errors = predicted - observed
        varies = np.ptp(predicted) and np.ptp(observed)
        correlation = float(np.corrcoef(predicted, observed)[0, 1]) if varies else np.nan
        half = Z / np.sqrt(max(len(set(tested.groups)) - 3, 1e-9))  # Fisher's interval
        ends = np.tanh(np.arctanh(np.clip(correlation, -1 + 1e-12, 1 - 1e-12)) + np.array([-half, half]))
        return {
            **named("rmse", bootstrap(lambda rows: np.sqrt(np.mean(errors[rows] ** 2)), tested.groups)),
            **named("bias", bootstrap(lambda rows: errors[rows].mean(), tested.groups)),
            **named("correlation", (correlation, *ends)),
            "coverage": np.nan if tested.margin is None else np.mean(np.abs(errors) <= tested.margin),
        }

    def regressions(self, outcome: Any, genes: Floats, terms: Floats) -> Iterator[Regression]:
        yield least_squares(np.column_stack([standardised(genes), terms]), outcome.y)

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
