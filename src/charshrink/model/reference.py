"""What a saved model remembers of its training data."""

import math
from itertools import permutations
from typing import Any

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.batches import without_offsets
from charshrink.data.columns import imputed
from charshrink.data.dataset import Dataset
from charshrink.model.coexpression import ANCHORS, compare, structure_of
from charshrink.model.stored import Reference, distances
from charshrink.outcomes.association import f_statistics

LANDMARKS = 2000  # genes beside the model's, by which a shift is measured and a sample aligned
OWN_ANCHORS = 30  # of the model's genes, so that a file with only a panel can be judged too
FEW_SAMPLES = (0.4, 0.5)  # the agreement that is assumed where the halves are too small to measure it
FOLDS = 10
MANY_SUBJECTS = 50  # from which a wider limit lets more foreign samples pass than it spares sound ones
MOST_BIAS = 1.75  # a few held-out samples give a rough limit, and a wide one lets anything pass
MARGIN = 3.0  # robust standard deviations of the training samples' log distances


def reference_of(dataset: Dataset, genes: Ints, usable: Ints, priors: Any = None) -> Reference:
    """For a model that uses the columns `genes`, out of the `usable` ones."""
    y = dataset.outcome.profile_codes()
    strongest = _strongest(dataset.values, y, np.arange(len(y)), usable)
    own = genes[np.argsort(strongest.argsort()[usable.searchsorted(genes)], kind="stable")]
    anchors = np.array(list(dict.fromkeys([*own[:OWN_ANCHORS], *usable[strongest[:ANCHORS]]]))[:ANCHORS], int)
    others = np.setdiff1d(usable, genes)
    step = max(1, math.ceil(len(others) / LANDMARKS))
    columns = np.concatenate([genes, np.union1d(others[::step], np.setdiff1d(anchors, genes))])
    V = imputed(dataset.values.take(columns, axis=1))
    places = [int(np.flatnonzero(columns == anchor)[0]) for anchor in anchors]
    shares = np.bincount(y) / len(y)
    means, within = _moments(V, y)
    batches = list(dataset.batches().values())
    reference = Reference(
        genes=[dataset.features[i] for i in columns],
        symbols=[dataset.symbols[i] for i in columns],
        shares=shares,
        priors=np.array(priors or shares),
        means=_rounded(means),
        within=_rounded(within),
        limit=1.0,
        anchors=places,
        loadings=structure_of(without_offsets(V[:, places], batches, np.eye(y.max() + 1)[y]), y).loadings.round(3),
        agreement=_agreement(dataset, y, usable),
    )
    if len(genes):
        usual = limit_of(_own_distances(reference, V[:, : len(genes)], y), len(genes))
        reference.limit = usual * _selection_bias(dataset, y, usable, len(genes))
    return reference


def _moments(V: Floats, y: Ints) -> tuple[Floats, Floats]:
    """Returns the classes' means (J×genes), and the variances about them."""
    means = np.array([V[y == j].mean(axis=0) for j in range(y.max() + 1)])
    return means, ((V - means[y]) ** 2).sum(axis=0) / max(len(y) - len(means), 1)


def _own_distances(reference: Reference, V: Floats, y: Ints) -> Floats:
    """A training sample is nearer to its own class's mean than a new one would be, by a known factor."""
    counts, means = np.bincount(y), reference.means[y, : V.shape[1]]
    return distances(reference, means + (V - means) * (counts / np.maximum(counts - 1, 1))[y, None])


def _selection_bias(dataset: Dataset, y: Ints, usable: Ints, genes: int) -> float:
    """Returns the factor by which a limit from the training samples is too tight for new ones.

    Among many genes and few samples, those are chosen that happen to vary little within the classes. So this chooses as
    many in each fold, and compares the limit of the fold's own samples with that of the held-out ones.
    """
    if dataset.groups.max() >= MANY_SUBJECTS:
        return 1.0
    own, unseen = [], []
    fold = _dealt(dataset.groups, y, FOLDS)
    for train, held in ((np.flatnonzero(fold != f), np.flatnonzero(fold == f)) for f in np.unique(fold)):
        if len(set(y[train])) <= y.max() or np.bincount(y[train]).min() < 2:
            continue
        V = imputed(dataset.values[:, usable[_strongest(dataset.values, y, train, usable)[:genes]]])
        means, within = _moments(V[train], y[train])
        reference = Reference([], [], np.ones(0), np.ones(0), means, within, 1.0)
        own.append(limit_of(_own_distances(reference, V[train], y[train]), genes))
        unseen += list(distances(reference, V[held]))
    return float(np.clip(limit_of(np.array(unseen), genes) / np.mean(own), 1, MOST_BIAS)) if own else 1.0


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.7g}") for value in values.ravel().tolist()]).reshape(values.shape)


def limit_of(usual: Floats, genes: int) -> float:
    """The distance beyond which a sample is unlike those with these distances, over so many genes.

    Genes are chosen for fitting the training samples, so it is never less than what chance gives new ones.
    """
    logs = np.log(np.maximum(usual, 1e-6))
    centre, spread = np.median(logs), 1.4826 * np.median(np.abs(logs - np.median(logs)))
    return float(max(np.exp(centre + MARGIN * max(spread, 0.1)), 1 + MARGIN / np.sqrt(2 * genes)))


def _strongest(X: Floats, y: Ints, rows: Ints, usable: Ints) -> Ints:
    """Places in `usable`, by falling F statistic."""
    return np.argsort(-np.nan_to_num(f_statistics(X, y, rows)[0][usable]), kind="stable")


def _dealt(groups: Ints, y: Ints, parts: int) -> Ints:
    """Returns each sample's part, when the subjects of each class are shuffled and dealt in turn."""
    first = np.unique(groups, return_index=True)[1]
    order = np.lexsort((np.random.default_rng(0).random(len(first)), y[first]))
    return (np.argsort(order) % parts)[groups]


def _agreement(dataset: Dataset, y: Ints, usable: Ints) -> list[float]:
    """How one half of the subjects bears out the other, with anchors that the other chose."""
    side = _dealt(dataset.groups, y, 2) == 1
    shares = []
    for ours, theirs in permutations((np.flatnonzero(side), np.flatnonzero(~side))):
        anchors = usable[_strongest(dataset.values, y, ours, usable)[:ANCHORS]]
        V = without_offsets(imputed(dataset.values[:, anchors]), dataset.batches().values(), np.eye(y.max() + 1)[y])
        found = compare(structure_of(V[ours], y[ours]), V[theirs], np.bincount(y[ours]) / len(ours))
        if found:
            shares.append((np.clip(found.value / found.expected, 0, 1), np.clip(found.spread, 0.05, 1)))
    return np.mean(shares, axis=0).round(3).tolist() if shares else list(FEW_SAMPLES)
