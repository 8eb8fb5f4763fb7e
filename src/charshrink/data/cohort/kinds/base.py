"""The steps of reading an outcome that every kind shares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from charshrink.arrays import Bools
from charshrink.data.cohort.labels import annotation_named
from charshrink.data.cohort.losses import FEWEST_COMPARED, check_losses
from charshrink.data.cohort.numbers import is_blank
from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.files import PathLike

MOSTLY = 0.8  # the share of the cells in which another column must fill the gap, and agree elsewhere


class Trained(NamedTuple):
    """What a second cohort's outcome is compared with: these fields of the training `Dataset`."""

    classes: list[str]
    meanings: Mapping[str, str]
    outcome_keys: Mapping[str, Any]
    unit: str

    @classmethod
    def of(cls, training: Dataset) -> Trained:
        return cls(training.classes, training.meanings, training.outcome_keys, training.unit)


class Reading(ABC):
    """Reads the outcome that the config `entry` names into the `dataset` of the file at `path`."""

    def __init__(self, path: PathLike, dataset: Dataset, entry: Mapping[str, Any]) -> None:
        sheet = entry.get("sample_sheet")  # an error names it too, since the faulty column may be there
        self.path = f"{path} with its sample sheet {sheet}" if sheet else path
        self.dataset = dataset
        self.entry = entry

    def for_study(self) -> None:
        """Set the outcome, and leave out the samples that have none."""
        self.read()
        self._account()
        self.dataset.leave_out(self.dataset.unscored, self.dataset.excluded)
        self.check_enough()

    def for_scoring(self, trained: Trained) -> None:
        """Set the outcome as the training data have it. A sample that has none stays, and is not scored."""
        self.match(trained)
        self._account()

    @abstractmethod
    def read(self) -> None:
        """Set the outcome, and put each sample that has none in `unscored`."""

    @abstractmethod
    def match(self, trained: Trained) -> None:
        """As `read`, on the file's own terms; then bring it to the training data's, or refuse."""

    @abstractmethod
    def check_enough(self) -> None:
        """Refuse an outcome from which nothing can be learnt."""

    @abstractmethod
    def set_copies_aside(self) -> None:
        """Make annotations of the features that only repeat the outcome."""

    def compared_column(self) -> str:
        """The column in which those left out should be like those kept, or "". `meanings` has its labels."""
        return ""

    def filling_column(self, lopsided: bool) -> tuple[str, str]:
        """A column that has the outcome of those who lack it, and how to use it; or two empty texts."""
        own = self.dataset.annotations[self.dataset.label]
        for name, texts, overlap in self._filled_where(np.array(list(map(is_blank, own)))):
            if self._agrees(own, texts, overlap):
                return name, f"Name that column in place of {self.dataset.label!r}, or merge the two"
        return "", ""

    def _column(self, name: str | None, setting: str) -> str:
        return annotation_named(self.path, self.dataset, name, setting)

    def _no_value(self, name: str, text: str) -> str:
        return f"no {name!r}" + (f" ({text!r})" if text else "")

    def _filled_where(self, gap: Bools) -> Iterator[tuple[str, list[str], Bools]]:
        """Each other column that is filled in most of the `gap`, and the other samples for which it is filled."""
        gap = gap & ~np.isin(self.dataset.samples, self.dataset.unlisted)
        spoken_for = [*self.dataset.outcome_columns, *self.entry.get("ignore", ()), *self.entry.get("covariates", ())]
        for name, texts in self.dataset.annotations.items() if gap.any() else ():
            filled = np.array([not is_blank(text) for text in texts])
            if filled[gap].mean() >= MOSTLY and not find(name, spoken_for):
                yield name, texts, filled & ~gap

    def _agrees(self, own: list[str], texts: list[str], overlap: Bools) -> bool:
        same = [own[i].removesuffix(".0") == texts[i].removesuffix(".0") for i in np.flatnonzero(overlap)]
        return len(same) >= FEWEST_COMPARED and bool(np.mean(same) == 1)

    def _account(self) -> None:
        dataset = self.dataset
        dataset.unscored |= {name: "not in the sample sheet" for name in dataset.unlisted if name in dataset.unscored}
        meanings = dataset.meanings
        check_losses(
            self.path, dataset, self.compared_column(), lambda cell: meanings.get(cell, ""), self.filling_column
        )
