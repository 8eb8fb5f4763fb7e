"""What a number and a survival time share: one score for each sample, and a slope that calibrates it."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.association import correlation_statistics
from charshrink.outcomes.base import Outcome

FEWEST_SAMPLES = 10  # for a study
LEAST_SLOPE = 1e-3  # where held-out scores say nothing, a model keeps its order of the samples and little else


@dataclass(frozen=True)
class Response(Outcome):
    """`values` has a row per sample, which is NaN for one that is not scored.

    `name` is that of its column, and `measured_in` the unit that the column states, if it does. `settings` say
    how it is scored.
    """

    values: Floats
    name: str = ""
    measured_in: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    cohorts: Ints = field(default_factory=lambda: np.empty(0, int))

    width: ClassVar[int]  # the columns of `values`
    prediction_name: ClassVar[str]  # the column of a table that has the score
    fewest_tested = 2
    names = ()

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Ints) -> Self:
        return replace(
            self, values=self.values[rows], cohorts=self.cohorts[rows] if len(self.cohorts) else self.cohorts
        )

    def known(self) -> Bools:
        return np.asarray(~np.isnan(self.values).any(axis=1))

    def codes(self) -> Ints:
        return np.unique(self.values, axis=0, return_inverse=True)[1].ravel()

    def profile_codes(self) -> Ints:
        """The thirds of the outcome stand in for classes."""
        ranks = np.argsort(np.argsort(self.working_response()[:, 0], kind="stable"))
        return ranks * 3 // len(self)

    def fields(self) -> dict[str, Any]:
        return {"response": self.values}

    def training_part(self, offered: Bools, groups: Ints) -> tuple[Ints, Self]:
        rows = np.flatnonzero(offered)
        if len(rows) < FEWEST_SAMPLES:
            raise ValueError(f"{FEWEST_SAMPLES} other samples")
        return rows, self.take(rows)

    def design(self) -> Floats:
        working = self.working_response()
        return np.column_stack([working / working.std(), np.ones(len(self))])

    def prediction_columns(self, predictions: Mapping[str, Any]) -> dict[str, Any]:
        return dict(predictions)

    def main_prediction(self, predictions: Mapping[str, Any]) -> Floats:
        return np.asarray(predictions[self.prediction_name], float)[:, None]

    def association(self, X: Floats, rows: Ints) -> tuple[Floats, Floats]:
        return correlation_statistics(X, self.take(rows).working_response()[:, 0], rows)

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """Returns what a report says of it."""

    @abstractmethod
    def calibrate(self, scores: Floats, offsets: Floats) -> tuple[float, Floats]:
        """Returns the slope for which offsets + slope·scores fit best, and each sample's log loss at it."""

    @abstractmethod
    def effect(self, x: Floats, others: Floats) -> tuple[float, float]:
        """Returns what one unit of x (n) adds to the score, adjusted for `others` (n×q), and its standard error."""
