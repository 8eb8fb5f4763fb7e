"""What a training set decides about the features: which are kept, and what stands in for a missing value."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.counts import rarely_seen
from charshrink.data.columns import column_means
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError
from charshrink.outcomes.association import BLOCK
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import as_outcome
from charshrink.study.protocol import ALL, Protocol, priors_of, sensitivity_of
from charshrink.study.splits import held_out_subjects

HANDFUL = 8  # subjects


class Features(NamedTuple):
    """`columns` of the data set, and each one's mean over a training set."""

    columns: Ints
    means: Floats

    def of(self, X: Floats, rows: Ints, order: Literal["C", "F"] = "C") -> Floats:
        """These columns of some rows, imputed."""
        values = np.empty((len(rows), len(self.columns)), order=order)
        for place, block in _blocks(X, rows, self.columns):
            np.copyto(block, self.means[place], where=np.isnan(block))
            values[:, place] = block
        return values


def adapted(protocol: Protocol, dataset: Dataset) -> Protocol:
    """The protocol with what the data set decides: when a gene is seen, the priors and the threshold's class.

    A handful of subjects get as many folds as they can fill.
    """
    counts, subjects = dataset.transform.get("counts"), int(dataset.groups.max()) + 1
    training = subjects - held_out_subjects(protocol.test_size, subjects, len(dataset.groups))
    return protocol._replace(
        seen=counts["seen"] if counts else None,
        priors=priors_of(protocol.priors, dataset.classes),
        sensitivity=sensitivity_of(protocol.sensitivity, dataset.classes),
        folds=min(protocol.folds, max(training, 3)) if subjects <= HANDFUL else protocol.folds,
    )


def screen(
    X: Floats, y: Outcome | Ints, train: Ints, k: int | str, max_missing: float, seen: float | None = None
) -> Ints:
    """The k columns with the largest F statistic over `train`, leaving out constant and too often missing ones.

    For counts, so are those that rarely reach the value `seen`.
    """
    statistics, missing = as_outcome(y).association(X, train)
    usable = np.flatnonzero(~np.isnan(statistics) & (missing <= max_missing + 1e-12) & ~rarely_seen(X, train, seen))
    if not len(usable):
        cause = "every feature is constant, rarely seen or missing too often in a training set"
        raise InputError("max_missing", cause, "Raise `max_missing`, or check the data")
    if k == ALL or int(k) >= len(usable):
        return usable
    return np.sort(usable[np.argpartition(-statistics[usable], int(k))[: int(k)]])


def learn_features(X: Floats, train: Ints, columns: Ints) -> Features:
    means = np.empty(len(columns))
    for place, block in _blocks(X, train, columns):
        means[place] = np.nan_to_num(column_means(block), neginf=0.0)
    return Features(columns, means)


def _blocks(X: Floats, rows: Ints, columns: Ints) -> Iterator[tuple[slice, Floats]]:
    """A few of the columns at a time, so that the matrix is never copied whole."""
    width = max(64, BLOCK // max(len(rows), 1))
    for start in range(0, len(columns), width):
        own = columns[start : start + width]
        near = own.max() - own.min() < 4 * len(own)
        block = X[rows, own.min() : own.max() + 1].take(own - own.min(), axis=1) if near else X[np.ix_(rows, own)]
        yield slice(start, start + width), block.astype(float, copy=False)
