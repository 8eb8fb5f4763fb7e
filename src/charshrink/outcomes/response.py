"""What a number and a survival time share: one score for each sample, and a slope that calibrates it."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.association import correlation_statistics
from charshrink.outcomes.base import Outcome

LEAST_SLOPE = 1e-3  # where held-out scores say nothing, a model keeps its order of the samples and little else


@dataclass(frozen=True)
class Response(Outcome):
    """`values` has a row per sample, which is NaN for one that is not scored. `name` is that of its column."""

    values: Floats
    name: str = ""

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Ints) -> Self:
        return replace(self, values=self.values[rows])

    def known(self) -> Bools:
        return np.asarray(~np.isnan(self.values).any(axis=1))

    def codes(self) -> Ints:
        return np.unique(self.values, axis=0, return_inverse=True)[1].ravel()

    def association(self, X: Floats, rows: Ints) -> tuple[Floats, Floats]:
        return correlation_statistics(X, self.take(rows).working_response()[:, 0], rows)

    @abstractmethod
    def calibrate(self, scores: Floats, offsets: Floats) -> tuple[float, Floats]:
        """The slope for which offsets + slope·scores fit best, and each sample's share of the log loss there."""

    @abstractmethod
    def level(self) -> float:
        """The score of a model that knows no gene."""

    @abstractmethod
    def effect(self, x: Floats, others: Floats) -> tuple[float, float]:
        """What one unit of x adds to the score when the columns `others` are allowed for, and its standard error."""
