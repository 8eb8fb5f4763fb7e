"""How the analyses score each kind of outcome."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.statistics.inference import Interval, rank_interval
from charshrink.analyses.statistics.regression import Regression
from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.model import Model
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import for_kind

if TYPE_CHECKING:
    from charshrink.analyses.study import Study


class Tested(NamedTuple):
    """A locked model's predictions of samples whose `outcome` is known. Everything has a row per sample.

    `table` has the truth and the predictions, and `new` marks the samples that repeat no training sample. Classes have
    `log_odds`, and may have a `positive` one. `margin` is the model's, for its sets or intervals.
    """

    outcome: Any
    groups: Ints
    table: pd.DataFrame
    new: Bools
    log_odds: Floats = np.empty(0)
    positive: str = ""
    margin: float | None = None


class Scoring(ABC):
    effect_name: ClassVar[str]  # the column that has the size of a gene's effect
    pair_columns: ClassVar[tuple[str, ...]] = ()  # the columns that say which comparison a gene's row is about
    unused_columns: ClassVar[tuple[str, ...]] = ()  # those of the genes' tables that mean nothing for this kind
    measure: ClassVar[str]  # what an effect in a regression is
    batch_columns: ClassVar[tuple[str, ...]] = ()  # what a held-out batch reports beside the outcome's scores

    @staticmethod
    def of(outcome: Outcome) -> Scoring:
        return for_kind(Scoring, outcome.kind)()

    def signal_interval(self, values: Floats, ratio: float, outcome: Outcome, groups: Ints) -> Interval:
        """Returns the mean over splits of the `signal_score`, with its interval. `ratio` is n_test / n_train."""
        return rank_interval(values, ratio, outcome, groups)

    def other_intervals(self, study: Study, splits: pd.DataFrame, ratio: float) -> dict[str, float]:
        """Returns the mean of each other score over some splits of one method, with its `_low` and `_high`."""
        return {}

    @abstractmethod
    def cohort_scores(self, tested: Tested) -> dict[str, Any]:
        """Returns a cohort's scores and their intervals, as columns of validation.tsv."""

    @abstractmethod
    def scores_in(self, outcome: Outcome, table: pd.DataFrame) -> Floats:
        """Returns a model's scores, from a table of its predictions."""

    @abstractmethod
    def signal_of_cohort(self, outcome: Outcome, groups: Ints, scores: Floats) -> Interval:
        """Returns the `signal_score` of a locked model's scores, with the interval that `cohort_scores` gives it."""

    def cohort_cautions(self, scores: dict[str, Any], alignment: str) -> list[str]:
        """Returns what a cohort's outcomes show to be wrong with its alignment."""
        return []

    @abstractmethod
    def score_lines(self, cohort: Dataset, scores: Floats, called: Ints | None, title: str) -> list[str]:
        """Returns how well a model's scores do on a cohort whose outcomes are all known, for the terminal."""

    @abstractmethod
    def gene_effects(
        self, dataset: Dataset, columns: Ints, differences: Floats, others: Floats
    ) -> tuple[Floats, Floats]:
        """Returns the effect of the gene in each of `columns`, and its standard error.

        The effect is adjusted for `others` (n×q). A column of −1 gives NaN.
        `differences` are the estimates of these genes' moderated tests.
        """

    def finished_evidence(self, table: pd.DataFrame, errors: Floats, spread: Floats) -> pd.DataFrame:
        """Returns gene_evidence.tsv with this kind's own columns. Each row has an error and its gene's `spread`."""
        return table

    @abstractmethod
    def regressions(self, outcome: Any, genes: Floats, terms: Floats) -> Iterator[Regression]:
        """Yields the fits, with no penalty, of the outcome on the genes' standardised scores and on `terms` (n×q)."""

    def facts(self, dataset: Dataset, models: Sequence[Model]) -> dict[str, Any]:
        """Returns what the report says of the outcome."""
        return dataset.outcome.take(np.flatnonzero(dataset.outcome.known())).facts()

    def gene_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns a table of genes without the `unused_columns`."""
        return table.drop(columns=list(self.unused_columns), errors="ignore")

    def is_outcomes_kin(self, annotation: str) -> bool:
        """Returns whether an annotation's name marks it as another outcome, which is no confounder."""
        return False

    @abstractmethod
    def audit_target(self, outcome: Outcome) -> Floats | Ints:
        """Returns the codes or the columns with which the audit correlates each annotation."""

    def predicted_alone(self, dataset: Dataset, values: Floats, known: Bools, categorical: bool) -> dict[str, float]:
        """Returns how well one annotation predicts the outcome by itself, as columns of audit.tsv."""
        return {}

    def coincidence(self, dataset: Dataset, name: str, codes: Ints, known: Bools, batch: str | None) -> str:
        """Returns "synonym" or "coincides" if a category is the outcome under another name, or else ""."""
        return ""

    def is_built_on(self, strong: bool, genes_add: bool) -> bool:
        """Returns whether an association with a variable is a fault of design, even where the genes show nothing."""
        return False
