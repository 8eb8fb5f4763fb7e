"""All that the jobs found out about one data set, which is what every analysis starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.model import Model
from charshrink.records import FinalRecord, PermutationRecord, SplitRecord
from charshrink.tsv import classified_table

KEYS = ["method", "k"]
FIRST = [*KEYS, "split", "error", "model_size", "genes", "alpha", "converged"]


@dataclass
class Study:
    """The records of the splits, the fits to all samples and the permutations, with what several analyses derive."""

    dataset: Dataset
    records: Sequence[SplitRecord]
    models: Sequence[Model]
    finals: Sequence[FinalRecord]
    permutations: Sequence[PermutationRecord] = ()
    permutation_splits: int = 0

    @cached_property
    def performance(self) -> pd.DataFrame:
        table = pd.DataFrame([{**record["key"], **record["scores"]} for record in self.records])
        return table.reindex(columns=FIRST + sorted({*table.columns, "gamma", "n_components"} - set(FIRST)))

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
        return len({self.dataset.groups[i] for record in self.records for i in record["test"]})


def predictions_table(dataset: Dataset, records: Sequence[SplitRecord]) -> pd.DataFrame:
    keys = pd.DataFrame([record["key"] for record in records for _ in record["test"]])
    rows = np.concatenate([record["test"] for record in records])
    probabilities = np.vstack([record["probabilities"] for record in records])
    table = classified_table([dataset.samples[i] for i in rows], dataset.classes, probabilities)
    table.insert(1, "class", [dataset.classes[j] for j in dataset.labels[rows]])
    return pd.concat([keys, table], axis=1)
