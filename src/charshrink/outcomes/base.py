"""All that a study needs to know of what it predicts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from charshrink.arrays import Bools, Floats, Ints


class Outcome(ABC):
    """What happened to each sample.

    A model's `scores` always have a row per sample: a column for each class, or one column for any other outcome.
    """

    kind: ClassVar[str]
    score_names: ClassVar[tuple[str, ...]]  # the first is the one that a study is judged by
    signal_score: ClassVar[str]  # tells signal from none, whatever the mix; higher is better

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, rows: Ints) -> Self:
        """The outcome of these samples."""

    @abstractmethod
    def codes(self) -> Ints:
        """A number for each sample, which is the same for samples with the same outcome."""

    @abstractmethod
    def strata(self) -> Ints:
        """A code from 0 for each sample. Splits and folds keep the codes' shares."""

    @abstractmethod
    def is_fittable(self, rows: Bools) -> bool:
        """Whether a model can be fitted to these samples."""

    @abstractmethod
    def association(self, X: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Over `rows`, each gene's F statistic (NaN if it is constant) and its share of missing values."""

    @abstractmethod
    def score(self, scores: Floats, calibration: Mapping[str, Any] | None = None) -> dict[str, float]:
        """The value of each of `score_names`, for a model's scores of these samples."""

    @staticmethod
    @abstractmethod
    def predictions(scores: Floats, calibration: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """What a record keeps of a model's scores. `calibration` is from `learn`."""

    @abstractmethod
    def baseline(self) -> float:
        """The first score of a model that knows no gene."""

    @abstractmethod
    def columns(self) -> dict[str, Any]:
        """The outcome as columns of a table."""

    @property
    def score_name(self) -> str:
        return self.score_names[0]

    def permuted(self, groups: Ints, rng: np.random.Generator) -> Self:
        """Subjects with one outcome exchange it. Those whose samples differ shuffle their own."""
        codes = self.codes()
        source = np.arange(len(self))
        uniform = []
        for group in range(groups.max() + 1):
            rows = np.flatnonzero(groups == group)
            if len(set(codes[rows])) == 1:
                uniform.append(rows)
            else:
                source[rows] = rng.permutation(rows)
        for rows, donor in zip(uniform, rng.permutation([rows[0] for rows in uniform])):
            source[rows] = donor
        return self.take(source)

    @abstractmethod
    def known(self) -> Bools:
        """The samples that can be scored."""

    @abstractmethod
    def working_response(self) -> Floats:
        """Centred columns that stand for the outcome in a linear model, one for each column of scores."""

    @abstractmethod
    def log_loss(self, scores: Floats) -> tuple[float, Floats]:
        """The negative log likelihood of these scores, up to a constant, and its gradient in them."""

    def fit_calibration(self, scores: Floats, whole: "Outcome") -> dict[str, Any]:
        """What else `predictions` needs, from the held-out scores of a training set out of the `whole` cohort."""
        return {}

    def facts(self) -> dict[str, Any]:
        """What a report says of it."""
        return {}
