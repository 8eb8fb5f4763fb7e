"""Finding one cohort's features in another: by ID, or else by gene symbol."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.dataset import Dataset

_VERSION = re.compile(r"(?<=^ENS)([A-Z]*\d{11})\.\d+$")
_NO_SYMBOL = {"", "-", "---", "NA", "N/A", "NAN", "NULL", "--CONTROL"}


class Matches(NamedTuple):
    """For each wanted feature, its column in the other cohort or −1; and whether it was found by its symbol."""

    columns: Ints
    by_symbol: Bools

    def values(self, dataset: Dataset) -> Floats:
        """The other cohort's values of the wanted features, with NaN for those that it lacks."""
        return np.where(self.columns >= 0, dataset.values[:, self.columns], np.nan)


def _unversioned(feature: str) -> str:
    return _VERSION.sub(r"\1", feature)


def _gene(feature: str, symbol: str) -> str:
    """A feature's symbol in capitals. A table with no symbols may have them as its IDs."""
    return symbol.upper() if symbol.upper() not in _NO_SYMBOL else "" if feature.isdecimal() else feature.upper()


def levels(values: Floats) -> Floats:
    """Each column's mean over the observed values; −∞ if there are none."""
    seen = (~np.isnan(values)).sum(axis=0)
    return np.where(seen > 0, np.nansum(values, axis=0) / np.maximum(seen, 1), -np.inf)


def match_features(features: Sequence[str], symbols: Sequence[str], other: Dataset) -> Matches:
    """Ensembl IDs match whatever their versions. Of several probes for a symbol, the one with the highest mean is
    taken.

    IDs that are plain numbers mean nothing across platforms, so they do not match where the symbols disagree.
    """
    rising = np.argsort(levels(other.values), kind="stable").tolist()
    exact = {name: i for i, name in enumerate(other.features)}
    by_id = {_unversioned(other.features[i]): i for i in rising}
    by_gene = {_gene(other.features[i], other.symbols[i]): i for i in rising} | {"": -1}
    columns, by_symbol = np.full(len(features), -1), np.zeros(len(features), bool)
    for i, (feature, symbol) in enumerate(zip(features, symbols)):
        found = exact.get(feature, by_id.get(_unversioned(feature), -1))
        if found >= 0 and feature.isdecimal():
            named = {_gene(feature, symbol), _gene(feature, other.symbols[found])} - {""}
            found = found if len(named) < 2 else -1
        columns[i] = found if found >= 0 else by_gene.get(_gene(feature, symbol), -1)
        by_symbol[i] = found < 0 <= columns[i]
    return Matches(columns, by_symbol)


def shared_features(training: Dataset, other: Dataset) -> tuple[Ints, Matches]:
    """The training columns that the other cohort measures, one for each of its own, and their matches."""
    columns, by_symbol = match_features(training.features, training.symbols, other)
    measured = np.isnan(other.values).mean(axis=0) <= 0.5
    order = np.lexsort((-levels(training.values), by_symbol))  # a match by ID comes first, and then the highest mean
    order = order[(columns[order] >= 0) & measured[columns[order]]]
    kept = np.sort(order[np.unique(columns[order], return_index=True)[1]])
    return kept, Matches(columns[kept], by_symbol[kept])
