"""A number as an outcome."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.base import Calibration
from charshrink.outcomes.response import LEAST_SLOPE, Response

MOST_STRATA, PER_STRATUM = 5, 10
NORMAL_MAD = 1.4826  # turns a median absolute deviation into a standard deviation
FAR = 6.0  # robust standard deviations from the median, from which a value is an outlier
VERY_SKEWED = 1.75  # an exponential distribution has 2


def _skewness(values: Floats) -> float:
    return float(np.mean((values - values.mean()) ** 3) / (values.std() ** 3 + 1e-300))


def _logarithm(values: Floats) -> Floats:
    """Zeros count as half the smallest other value."""
    return np.log(np.maximum(values, values[values > 0].min() / 2))


class Numeric(Response):
    """`values` is n×1."""

    kind = "numeric"
    score_names = ("r2", "rmse")
    signal_score = "r2"
    grid_loss = "squared error"
    width = 1
    prediction_name = "predicted"

    @property
    def y(self) -> Floats:
        return self.values[:, 0]

    def strata(self) -> Ints:
        count = np.clip(len(self) // PER_STRATUM, 1, MOST_STRATA)
        return np.argsort(np.argsort(self.y, kind="stable")) * count // len(self)

    def is_fittable(self, rows: Bools) -> bool:
        return len(np.unique(self.y[rows])) > 1

    def working_response(self) -> Floats:
        return self._centred(self.y)[:, None]

    def _centred(self, values: Floats) -> Floats:
        """Less the mean of each one's own cohort."""
        centred = values.copy()
        for rows in self.by_cohort():
            centred[rows] -= values[rows].mean()
        return centred

    def target(self, level: float, unit: float) -> Floats:
        return (self.y - level) / unit

    def level(self) -> float:
        return float(self.y.mean())

    def unit(self) -> float:
        return float(self.working_response().std())

    def effective_sample_size(self, groups: Ints) -> float:
        return len(set(groups))

    def log_loss(self, scores: Floats) -> tuple[float, Floats]:
        errors = scores - self.values
        variance = np.mean(errors**2) + 1e-9 * self.y.var()
        return float(len(self) / 2 * np.log(variance)), errors / variance

    def calibrate(self, scores: Floats, offsets: Floats) -> tuple[float, Floats]:
        left = self._centred(self.y) if len(self.cohorts) else self.y - offsets
        slope = max(float(scores @ left / (scores @ scores + 1e-300)), LEAST_SLOPE)
        squares = (left - slope * scores) ** 2 + 1e-12 * self.y.var()
        return slope, (np.log(2 * np.pi * squares.mean()) + squares / squares.mean()) / 2

    def effect(self, x: Floats, others: Floats) -> tuple[float, float]:
        design, both = np.column_stack([np.ones(len(x)), others]), np.column_stack([x, self.y])
        fitted, _, rank, _ = np.linalg.lstsq(design, both)
        x, y = (both - design @ fitted).T
        if x @ x < 1e-18 * len(x):
            return np.nan, np.nan
        slope = x @ y / (x @ x)
        return float(slope), float(np.sqrt(((y - slope * x) ** 2).sum() / max(len(x) - rank - 1, 1) / (x @ x)))

    def test_set(self, rows: Ints) -> Self:
        """A few test samples have a variance that is far too noisy to divide by, so R² takes the whole cohort's."""
        return replace(self.take(rows), settings={"variance": self.y.var()})

    def score(self, scores: Floats, calibration: Calibration = None) -> dict[str, float]:
        error = np.mean((scores[:, 0] - self.y) ** 2)
        variance = self.settings.get("variance", self.y.var() if np.ptp(self.y) else np.nan)
        return {"r2": float(1 - error / variance), "rmse": float(np.sqrt(error))}

    def signal_scores(self, scores: Floats) -> Floats:
        variance = self.settings.get("variance", self.y.var() if np.ptp(self.y) else np.nan)
        return 1 - np.mean((scores[..., 0] - self.y) ** 2, axis=1) / variance

    def misses(self, scores: Floats) -> Floats:
        return np.abs(scores[:, 0] - self.y)

    def cautions(self, samples: Sequence[str]) -> list[str]:
        """Squared errors let a few extreme values decide both the model and its score."""
        y = self.y
        distance = np.abs(y - np.median(y))
        far = distance > FAR * max(NORMAL_MAD * np.median(distance), distance.mean())
        rest = y[~far]
        if y.min() >= 0 and _skewness(y) > VERY_SKEWED and _skewness(rest) > 1 > abs(_skewness(_logarithm(rest))):
            return [
                f"“{self.name}” is very skewed (median {np.median(y):.3g}, largest {y.max():.3g}), so a few large "
                "values decide the model and its R². Take its logarithm, and run again."
            ]
        if far.any() and rest.var() < y.var() / 2:
            named = ", ".join(f"{samples[i]} ({y[i]:g})" for i in np.flatnonzero(far)[:4])
            return [
                f"“{self.name}” has {far.sum()} outlying value(s): {named}. The others run from {rest.min():.3g} to "
                f"{rest.max():.3g}. Outliers decide the model and its R². Correct them, or mark them with --missing."
            ]
        return []

    def predictions(self, scores: Floats, calibration: Calibration = None) -> dict[str, Any]:
        return {"predicted": scores[:, 0].tolist()}

    def baseline(self) -> float:
        return 0.0

    def columns(self) -> dict[str, Any]:
        return {"observed": self.y}

    def facts(self) -> dict[str, Any]:
        low, median, high = np.quantile(self.y, [0, 0.5, 1]).tolist()
        return {"name": self.name, "least": low, "median": median, "most": high, "sd": float(self.y.std())}
