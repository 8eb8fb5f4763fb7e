"""What a saved model remembers of its training data."""

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.model import Reference
from charshrink.study.familiarity import distances
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.screening import learn_features, screen

LANDMARKS = 2000  # genes beside the model's, by which a shift is measured and a sample aligned
MARGIN = 3.0  # robust standard deviations of the training samples' log distances


def reference_of(dataset: Dataset, genes: Ints, protocol: Protocol) -> Reference:
    """For a model that uses the columns `genes`."""
    X, y, rows = dataset.values, dataset.labels, np.arange(len(dataset.labels))
    others = np.setdiff1d(screen(X, y, rows, ALL, protocol.max_missing, protocol.seen), genes)
    columns = np.concatenate([genes, others[:: max(1, -(-len(others) // LANDMARKS))]])
    V, counts = learn_features(X, rows, columns).of(X, rows), np.bincount(y)
    means = np.array([V[y == j].mean(axis=0) for j in range(len(counts))])
    within = ((V - means[y]) ** 2).sum(axis=0) / max(len(y) - len(counts), 1)
    shares, ids = counts / len(y), [[names[i] for i in columns] for names in (dataset.features, dataset.symbols)]
    reference = Reference(
        ids[0], ids[1], shares, np.array(protocol.priors or shares), _rounded(means), _rounded(within), 1.0
    )
    if len(genes):
        # A sample is nearer to its own class's mean than a new one would be, by a known factor.
        outside = means[y] + (V - means[y]) * (counts / np.maximum(counts - 1, 1))[y, None]
        logs = np.log(np.maximum(distances(reference, outside[:, : len(genes)]), 1e-6))
        centre = np.median(logs)
        reference.limit = float(np.exp(centre + MARGIN * max(1.4826 * np.median(np.abs(logs - centre)), 0.1)))
    return reference


def _rounded(values: Floats) -> Floats:
    return np.array([float(f"{value:.7g}") for value in values.ravel().tolist()]).reshape(values.shape)
