"""The independent units of a cohort."""

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.outcomes.base import Outcome


def units(dataset: Dataset) -> tuple[Ints, Ints]:
    """A subject's samples with one outcome are one unit. Returns each unit's first sample, and each sample's unit."""
    return units_of(dataset.outcome, dataset.groups)


def units_of(outcome: Outcome, groups: Ints) -> tuple[Ints, Ints]:
    codes = outcome.codes()
    _, first, unit = np.unique(groups * (codes.max() + 1) + codes, return_index=True, return_inverse=True)
    return first, unit


def unit_means(values: Floats, unit: Ints, columns: Bools | None = None) -> Floats:
    """The mean of each unit's rows, over the values that are not missing; of some `columns`, or of all."""
    kept = np.arange(values.shape[1]) if columns is None else np.flatnonzero(columns)
    if unit.max() + 1 == len(unit):
        return values[np.ix_(np.argsort(unit), kept)]
    sums = np.zeros((unit.max() + 1, len(kept)))
    counts = np.zeros(sums.shape, np.int32)
    for row, place in zip(values, unit):
        sums[place] += np.nan_to_num(row[kept])
        counts[place] += ~np.isnan(row[kept])
    with np.errstate(invalid="ignore"):
        return np.divide(sums, counts, out=sums)
