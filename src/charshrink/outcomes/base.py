"""All that a study needs to know of what it predicts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from charshrink.arrays import Bools, Floats, Ints

Calibration = Mapping[str, Any] | None  # what predictions need beside the scores: a threshold, or a baseline hazard


class Outcome(ABC):
    """What happened to each of n samples.

    A model's `scores` always have a row per sample: a column for each class, or one column for any other outcome.
    `groups` always has a code for each sample's subject.
    """

    kind: ClassVar[str]
    score_names: ClassVar[tuple[str, ...]]  # the first is the one that a study is judged by
    signal_score: ClassVar[str]  # tells signal from none, whatever the mix; higher is better
    grid_loss: ClassVar[str]  # what a declared estimator is tuned by
    fewest_tested: ClassVar[int]  # the samples that a test set needs for a score
    names: Sequence[str]  # of the classes, if there are any
    cohorts: Ints  # a code for each sample's cohort, if several were pooled; otherwise empty
    name: str  # of the column that a number or a time came from

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, rows: Ints) -> Self:
        """Returns the outcome of these samples."""

    def test_set(self, rows: Ints) -> Self:
        """Returns the outcome of a split's test samples, to be scored as a part of this cohort."""
        return self.take(rows)

    @abstractmethod
    def known(self) -> Bools:
        """Returns which samples can be scored."""

    @abstractmethod
    def codes(self) -> Ints:
        """Returns a number for each sample, which is the same for samples with the same outcome."""

    @abstractmethod
    def strata(self) -> Ints:
        """Returns a code from 0 for each sample. Splits and folds keep the codes' shares."""

    @abstractmethod
    def profile_codes(self) -> Ints:
        """Returns a code from 0 for each sample. A saved model keeps the mean profile of each code."""

    @abstractmethod
    def columns(self) -> dict[str, Any]:
        """Returns the outcome as columns of a table."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """Returns the fields in which a `Dataset` keeps it."""

    def event_count(self, groups: Ints | None = None) -> int | None:
        """Returns the number of events, or None for an outcome that has none. With `groups`, a subject's is one."""
        return None

    def subjects_by_class(self, groups: Ints) -> dict[str, int]:
        """Returns the number of subjects in each class."""
        return {name: len(set(groups[self.codes() == code])) for code, name in enumerate(self.names)}

    @abstractmethod
    def effective_sample_size(self, groups: Ints) -> float:
        """Returns the number of subjects whose plain proportion varies as much as `signal_score` does by chance."""

    @abstractmethod
    def is_fittable(self, rows: Bools) -> bool:
        """Returns whether a model can be fitted to these samples."""

    @abstractmethod
    def training_part(self, offered: Bools, groups: Ints) -> tuple[Ints, Self]:
        """Returns those of the offered rows that a model can be trained on, and their outcome.

        Raises a ValueError that says what is lacking if there are too few.
        """

    @abstractmethod
    def association(self, X: Floats, rows: Ints) -> tuple[Floats, Floats]:
        """Returns, over `rows` of X (n×p), each gene's F statistic (NaN if it is constant) and its share missing."""

    @abstractmethod
    def working_response(self) -> Floats:
        """Returns centred columns that stand for the outcome in a linear model, one for each column of scores."""

    @abstractmethod
    def design(self) -> Floats:
        """Returns the columns for the outcome in each gene's linear model. The first `score_count` are tested."""

    @abstractmethod
    def log_loss(self, scores: Floats) -> tuple[float, Floats]:
        """Returns the negative log likelihood of these scores, up to a constant, and its gradient in them."""

    @abstractmethod
    def target(self, level: float, unit: float) -> Any:
        """Returns the outcome as scikit-learn's estimators take it. A number is less `level`, and in this `unit`."""

    def level(self) -> float:
        """Returns the score of a model that knows no gene, where all samples share one."""
        return 0.0

    def unit(self) -> float:
        """Returns the size of a typical difference between scores. Log odds and log hazards have 1."""
        return 1.0

    @abstractmethod
    def score(self, scores: Floats, calibration: Calibration = None) -> dict[str, float]:
        """Returns the value of each of `score_names`, for a model's scores of these samples."""

    @abstractmethod
    def signal_scores(self, scores: Floats) -> Floats:
        """Returns the `signal_score` of each of many models, whose scores are models×samples×columns."""

    @abstractmethod
    def baseline(self) -> float:
        """Returns the main score of a model that knows no gene."""

    def fit_calibration(self, scores: Floats, whole: "Outcome") -> dict[str, Any]:
        """Returns what `predictions` needs, from the held-out scores of a training set out of the `whole` cohort."""
        return {}

    def misses(self, scores: Floats) -> Floats | None:
        """Returns how far each sample's scores are from its outcome, or None where censoring hides that."""
        return None

    @abstractmethod
    def predictions(self, scores: Floats, calibration: Calibration = None) -> dict[str, Any]:
        """Returns what a record keeps of a model's scores: a list by sample under each name."""

    @abstractmethod
    def prediction_columns(self, predictions: Mapping[str, Any]) -> dict[str, Any]:
        """Returns `predictions` as columns of a table."""

    @abstractmethod
    def main_prediction(self, predictions: Mapping[str, Any]) -> Floats:
        """Returns the probabilities, the number or the risk out of `predictions`, in the shape of the scores."""

    def locked_predictions(
        self, trained: "Outcome", scores: Floats, calibration: Calibration, shrinkage: float = 1.0
    ) -> dict[str, Any]:
        """Returns the `predictions` for this cohort of a model that was `trained` on another, with shrunken scores."""
        return self.predictions(scores, calibration)

    @property
    def score_name(self) -> str:
        return self.score_names[0]

    @property
    def score_count(self) -> int:
        """The number of columns in a model's scores."""
        return 1

    def by_cohort(self) -> list[Ints]:
        """Returns the rows of each pooled cohort, or all rows as one."""
        if not len(self.cohorts):
            return [np.arange(len(self))]
        return [np.flatnonzero(self.cohorts == code) for code in np.unique(self.cohorts)]

    def permuted(self, groups: Ints, rng: np.random.Generator) -> Self:
        """Within a cohort, subjects with one outcome exchange it. Those whose samples differ shuffle their own."""
        codes = self.codes()
        source = np.arange(len(self))
        for cohort in self.by_cohort():
            uniform = []
            for group in np.unique(groups[cohort]):
                rows = cohort[groups[cohort] == group]
                if len(set(codes[rows])) == 1:
                    uniform.append(rows)
                else:
                    source[rows] = rng.permutation(rows)
            for rows, donor in zip(uniform, rng.permutation([rows[0] for rows in uniform])):
                source[rows] = donor
        return self.take(source)


def concordances(scores: Floats, above: Bools) -> Floats:
    """For each row of `scores`, the share of the pairs (i, j) with `above[i, j]` in which i scores higher.

    Ties count half.
    """
    by_sample, total = np.ascontiguousarray(scores.T), np.zeros(len(scores))
    for i in np.flatnonzero(above.any(axis=1)):
        total += np.sign(by_sample[i] - by_sample[above[i]]).sum(axis=0)
    return (1 + total / above.sum()) / 2 if above.any() else total * np.nan
