"""All that the jobs found out about one data set, which is what every analysis starts from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.model import Model
from charshrink.results.records import FinalRecord, PermutationRecord, SplitRecord

KEYS = ["method", "k"]
FIRST = ["model_size", "genes", "alpha", "converged"]  # after the key and the main score


class Questions(NamedTuple):
    """The config keys of the same names, which change no fit. With no `primary`, the first method is."""

    primary: str | None = None
    fdr: float = 0.1
    group: str | None = None
    batch: str | None = None
    covariates: Sequence[str] = ()
    gene_sets: str | None = None


@dataclass
class Study:
    """The records of the splits, the fits to all samples and the permutations, with what several analyses derive.

    `cohorts` are those for validation. `together` has the primary method on splits that keep suspected repeats whole.
    """

    dataset: Dataset
    records: Sequence[SplitRecord]
    models: Sequence[Model]
    finals: Sequence[FinalRecord]
    permutations: Sequence[PermutationRecord] = ()
    permutation_splits: int = 0
    questions: Questions = field(default_factory=Questions)
    cohorts: Mapping[str, Dataset] = field(default_factory=dict)
    together: Sequence[SplitRecord] = ()
    _shared: dict[object, pd.DataFrame] = field(default_factory=dict, repr=False)

    def shared(self, analysis: Callable[["Study"], pd.DataFrame]) -> pd.DataFrame:
        """The table of an analysis that several others need, made only once."""
        if analysis not in self._shared:
            self._shared[analysis] = analysis(self)
        return self._shared[analysis]

    @property
    def primary(self) -> Model:
        return next((model for model in self.models if model.method == self.questions.primary), self.models[0])

    @property
    def primary_records(self) -> list[SplitRecord]:
        wanted = self.primary.method, self.primary.training["k"]
        return [record for record in self.records if (record["key"]["method"], record["key"]["k"]) == wanted]

    @property
    def priors(self) -> Floats:
        """The shares of the classes that the probabilities assume."""
        reference = self.primary.reference
        return reference.priors if reference else np.bincount(self.dataset.labels) / len(self.dataset.labels)

    @cached_property
    def class_subjects(self) -> Ints:
        """How many subjects of each class were tested at least once."""
        labels, groups = self.dataset.labels[self.tested], self.dataset.groups[self.tested]
        return np.array([len(set(groups[labels == j])) for j in range(len(self.dataset.classes))])

    @cached_property
    def performance(self) -> pd.DataFrame:
        table = pd.DataFrame([{**record["key"], **record["scores"]} for record in self.records])
        first = [*KEYS, "split", self.dataset.outcome.score_name, *FIRST]
        return table.reindex(columns=first + sorted({*table.columns, "gamma", "n_components"} - set(first)))

    @cached_property
    def predictions(self) -> pd.DataFrame:
        return predictions_table(self.dataset, self.records)

    @cached_property
    def log_odds(self) -> Floats:
        """A row for each of `predictions`, and a column for each class."""
        return np.vstack([record["log_odds"] for record in self.records])

    @cached_property
    def subjects(self) -> int:
        """How many were tested at least once."""
        return len(set(self.dataset.groups[self.tested]))

    @cached_property
    def tested(self) -> Ints:
        """The samples that were tested at least once."""
        return np.unique(np.concatenate([record["test"] for record in self.records]))

    @property
    def primary_predictions(self) -> pd.DataFrame:
        table = self.predictions
        return table[(table["method"] == self.primary.method) & (table["k"] == self.primary.training["k"])]

    @cached_property
    def held_out(self) -> Floats:
        """Each sample's mean score from the primary method when it was tested, and NaN if it never was."""
        sums, counts = (
            np.zeros((len(self.dataset.samples), len(self.primary.coef))),
            np.zeros(len(self.dataset.samples)),
        )
        for record in self.primary_records:
            sums[record["test"]] += self.dataset.outcome.main_prediction(_predictions_in(record))
            counts[record["test"]] += 1
        return sums / np.where(counts > 0, counts, np.nan)[:, None]


def predictions_table(dataset: Dataset, records: Sequence[SplitRecord]) -> pd.DataFrame:
    keys = pd.DataFrame([record["key"] for record in records for _ in record["test"]])
    rows = np.concatenate([record["test"] for record in records])
    samples = [dataset.samples[i] for i in rows]
    outcome = dataset.outcome
    truth = pd.DataFrame({"sample": samples, **outcome.take(rows).columns()})
    parts = [_predictions_in(record) for record in records]
    names = [name for name in parts[0] if "columns" in records[0] or name in ("probabilities", "called")]
    said = {name: [value for part in parts for value in part[name]] for name in names}
    return pd.concat([keys, truth, pd.DataFrame(outcome.prediction_columns(said))], axis=1)


def _predictions_in(record: SplitRecord) -> Mapping[str, Any]:
    """Returns the outcome's `predictions` that a record holds."""
    return record.get("columns") or record
