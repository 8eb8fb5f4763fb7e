"""The parts of the figures that differ by the kind of outcome."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

from charshrink.outcomes.kinds import for_kind
from charshrink.results.folder import Results


class Drawing(ABC):
    model_size: ClassVar[str] = "Genes"  # what a model's size counts
    effect_name: ClassVar[str] = "effect"  # the column that has the size of a gene's effect
    lowest_score: ClassVar[float | None] = None  # where an axis of scores or losses starts, if anywhere

    def __init__(self, results: Results) -> None:
        self.results = results

    @staticmethod
    def of(results: Results) -> Drawing:
        return for_kind(Drawing, results.kind)(results)

    @abstractmethod
    def outcome(self, axes: Axes, overview: DataFrame) -> None:
        """Draws how the outcome is distributed."""

    @abstractmethod
    def cohorts(self) -> Figure:
        """Returns the figure of the primary method on each validation cohort."""

    @abstractmethod
    def directions(self) -> list[str]:
        """Returns what it means for a gene set to be up, and to be down."""
