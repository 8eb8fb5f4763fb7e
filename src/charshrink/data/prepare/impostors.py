"""Features that are no measurement of the sample: control probes, copies of the label, and coded annotations."""

import numpy as np

from charshrink.arrays import Bools
from charshrink.data.dataset import Dataset
from charshrink.data.tables.bookkeeping import is_control

FEWEST_SAMPLES = 8  # with fewer, a real gene could look like a code by chance
EDGE = 30  # annotations stand among so many columns at either end of the measurements


def set_controls_aside(dataset: Dataset) -> None:
    controls = [is_control(name) or is_control(symbol) for name, symbol in zip(dataset.features, dataset.symbols)]
    if not all(controls):
        dataset.set_features_aside(controls, "control probe(s) or spike-in(s)")


def set_codes_aside(dataset: Dataset) -> None:
    """Small whole numbers beside measurements with decimals, such as a stage or an age, become annotations."""
    X, codes = dataset.values, np.zeros(len(dataset.features), bool)
    middle = X[:, :: max(1, X.shape[1] // 500)]
    small = middle[(middle != 0) & (np.abs(middle) <= 150)]
    if len(X) < FEWEST_SAMPLES or not len(small) or np.mean(small % 1 == 0) > 0.2:
        return
    for side in (range(X.shape[1]), range(X.shape[1] - 1, -1, -1)):
        for i in side[:EDGE]:
            column = X[~np.isnan(X[:, i]), i]
            if len(column) < FEWEST_SAMPLES or (column % 1).any() or np.abs(column).max() > 150:
                break
            codes[i] = np.count_nonzero(column != np.median(column)) >= 3
    _make_annotations(dataset, codes, "column(s) of small whole numbers, which look like annotations")


def set_label_copies_aside(dataset: Dataset) -> None:
    """A feature that has one value within each class and is not constant is the label under another name."""
    X, y = dataset.values, dataset.labels
    if len(y) - len(dataset.classes) < 4:
        return
    lows, highs = (np.array([f.reduce(X[y == j], axis=0) for j in np.unique(y)]) for f in (np.fmin, np.fmax))
    copies = ~(lows < highs).any(axis=0) & (np.fmin.reduce(lows) < np.fmax.reduce(highs))
    copies[copies] = np.isnan(X[:, copies]).mean(axis=0) <= 0.2
    _make_annotations(dataset, copies, "feature(s) that only repeat the label as a number")


def _make_annotations(dataset: Dataset, marked: Bools, what: str) -> None:
    for i in np.flatnonzero(marked)[: 2 * EDGE]:
        texts = ["" if np.isnan(value) else f"{value:g}" for value in dataset.values[:, i]]
        dataset.annotations.setdefault(dataset.features[i], texts)
    dataset.set_features_aside(marked, what)
