"""What a training set decides about the features: which are kept, and what stands in for a missing value."""

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.errors import InputError
from charshrink.solvers.anova import f_statistics
from charshrink.study.protocol import ALL


class Features(NamedTuple):
    """`columns` of the data set, and each one's mean over a training set."""

    columns: Ints
    means: Floats

    def of(self, X: Floats, rows: Ints) -> Floats:
        """These columns of some rows, imputed."""
        part = X[rows][:, self.columns] if 8 * len(self.columns) > X.shape[1] else X[np.ix_(rows, self.columns)]
        return np.ascontiguousarray(np.where(np.isnan(part), self.means, part))


def screen(X: Floats, y: Ints, train: Ints, k: int | str, max_missing: float) -> Ints:
    """The k columns with the largest F statistic over `train`, leaving out constant and too often missing ones."""
    statistics, missing = f_statistics(X, y, train)
    usable = np.flatnonzero(~np.isnan(statistics) & (missing <= max_missing + 1e-12))
    if not len(usable):
        cause = "every feature is constant or missing too often in a training set"
        raise InputError("max_missing", cause, "Raise `max_missing`, or check the data")
    if k == ALL or int(k) >= len(usable):
        return usable
    return np.sort(usable[np.argpartition(-statistics[usable], int(k))[: int(k)]])


def learn_features(X: Floats, train: Ints, columns: Ints) -> Features:
    part = X[np.ix_(train, columns)]
    return Features(columns, np.nansum(part, axis=0) / np.maximum((~np.isnan(part)).sum(axis=0), 1))
