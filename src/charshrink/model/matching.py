"""Finding one cohort's features in another: by ID, or else by gene symbol."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.columns import column_means
from charshrink.data.dataset import Dataset
from charshrink.data.ids import parts_of, same_ids, spelling, unversioned

_NO_SYMBOL = {"", "-", "---", "NA", "N/A", "NAN", "NULL", "--CONTROL"}


class Matches(NamedTuple):
    """For each wanted feature, its column in the other cohort or −1; and whether it was found by its symbol."""

    columns: Ints
    by_symbol: Bools

    def values(self, dataset: Dataset) -> Floats:
        """The other cohort's values of the wanted features, with NaN for those that it lacks."""
        return np.where(self.columns >= 0, dataset.values[:, self.columns], np.nan)


def _genes(features: Sequence[str], symbols: Sequence[str]) -> list[str]:
    """Each feature's symbol in capitals, or "". A table with no symbols may have them as its IDs, or within them."""
    genes = []
    for feature, symbol, parts in zip(features, symbols, parts_of(features)):
        names = [symbol, *(part for part in parts if not part.startswith("ENS")), feature]
        genes.append(next((n.upper() for n in names if n.upper() not in _NO_SYMBOL and not n.isdecimal()), ""))
    return genes


def match_features(
    features: Sequence[str], symbols: Sequence[str], other: Dataset, aliases: Mapping[str, Sequence[str]] | None = None
) -> Matches:
    """Ensembl IDs match whatever their versions, and a compound ID by either part.

    Of several probes for a symbol, the one with the highest mean is taken. IDs that are plain numbers mean nothing
    across platforms, so they do not match where the symbols disagree. A feature that is still not found is looked for
    under its `aliases`, in their order.
    """
    rising = np.argsort(column_means(other.values), kind="stable").tolist()  # of two with one name, the later is kept
    by_id = same_ids(features, [other.features[i] for i in rising])
    their_genes = _genes(other.features, other.symbols)
    by_gene = {their_genes[i]: i for i in rising} | {"": -1}
    by_spelling = {spelling(gene): i for gene, i in by_gene.items()}
    columns, by_symbol = np.full(len(features), -1), np.zeros(len(features), bool)
    for i, (feature, gene) in enumerate(zip(features, _genes(features, symbols))):
        found = rising[by_id[i]] if by_id[i] >= 0 else -1
        if found >= 0 and feature.isdecimal() and gene and their_genes[found] not in ("", gene):
            found = -1
        columns[i] = found if found >= 0 else by_gene.get(gene, by_spelling.get(spelling(gene), -1))
        by_symbol[i] = columns[i] >= 0 and unversioned(other.features[columns[i]]) != unversioned(feature)
    lacking = [i for i in np.flatnonzero(columns < 0).tolist() if features[i] in (aliases or {})]
    if aliases and lacking:
        known = by_gene | {unversioned(other.features[i]).upper(): i for i in rising}
        known |= {part.upper(): i for i, parts in enumerate(parts_of(other.features)) for part in parts}
        for i in lacking:
            columns[i] = next((known[name.upper()] for name in aliases[features[i]] if name.upper() in known), -1)
            by_symbol[i] = columns[i] >= 0
    return Matches(columns, by_symbol)


def shared_features(training: Dataset, other: Dataset) -> tuple[Ints, Matches]:
    """The training columns that the other cohort measures, one for each of its own, and their matches."""
    columns, by_symbol = match_features(training.features, training.symbols, other, training.aliases)
    measured = np.isnan(other.values).mean(axis=0) <= 0.5
    order = np.lexsort(
        (-column_means(training.values), by_symbol)
    )  # a match by ID comes first, and then the highest mean
    order = order[(columns[order] >= 0) & measured[columns[order]]]
    kept = np.sort(order[np.unique(columns[order], return_index=True)[1]])
    return kept, Matches(columns[kept], by_symbol[kept])
