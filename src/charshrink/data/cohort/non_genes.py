"""Features that are no measurement of the sample: control probes, copies of the label, and coded annotations."""

import re
from collections.abc import Collection

import numpy as np

from charshrink.arrays import Bools, Floats
from charshrink.data.cohort.quality import rank_correlation
from charshrink.data.columns import mean_ranks
from charshrink.data.dataset import Dataset
from charshrink.data.formats.tables.bookkeeping import is_control
from charshrink.data.names import names_an_endpoint, words
from charshrink.outcomes.association import correlation_statistics

FEWEST_SAMPLES = 8  # with fewer, a real gene could look like a code by chance
COPY = 0.999
_CLINICAL = re.compile(
    r"^clin(ical)?\b|\b(time|days|weeks|months|years|age|stage|grade|bmi|ecog|karnofsky|gleason|weight|height)\b"
    r"|\b(tumou?r size|pack years|dose|purity)\b"
)
_CODE = re.compile(r"\S*(\d|_at|_st)")  # a probe's or a numbered gene's ID
_WORDS = re.compile(r"[A-Za-z][a-z]+([ _.]\(?[\w/%]+\)?)*")
_GENES = ("EFS", "Efs", "TTR", "Ttr")  # symbols that are also endpoints' names
WIDER = 1.5  # times the largest spread among the measurements, from which a column is unlike them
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


def set_clinical_aside(dataset: Dataset, needed: Collection[str] = ()) -> None:
    """Numbers about the patient become annotations: those at either end that are named or valued unlike genes.

    Among the measurements values outvote names, so a clinical name counts there only if the values are unlike theirs.
    """
    names = dataset.features
    clinical = np.array([_is_clinical(name) for name in names])
    if clinical.mean() > 0.5 or len(names) < 10:
        return
    step = max(1, len(names) // 200)
    symbols = np.mean([name.isupper() for name in names[::step]]) > 0.9
    coded = symbols or np.mean([_CODE.fullmatch(name) is not None for name in names[::step]]) > 0.9
    middle = dataset.values[:, len(names) // 4 : -len(names) // 4 : step]
    top = float(np.quantile(np.nan_to_num(middle), 0.998))
    at_an_end = np.zeros(len(names), bool)
    for side in (range(len(names)), range(len(names) - 1, -1, -1)):
        for i in side[: min(EDGE, len(names) // 4)]:
            in_words = coded and _WORDS.fullmatch(names[i]) and (symbols or not names[i].istitle())
            outsized = top < 30 and np.mean(dataset.values[:, i] > max(2 * top, 40)) > 0.5
            if not (clinical[i] or (in_words and not _CODE.fullmatch(names[i])) or outsized):
                break
            clinical[i] = at_an_end[i] = True
    for i in np.flatnonzero(clinical & ~at_an_end).tolist():
        clinical[i] = names[i].lower().startswith("clin") or not _is_like(dataset.values[:, i], middle)
    clinical &= np.array([name not in needed for name in names])
    _make_annotations(dataset, clinical, "column(s) that describe the patient, and are no genes")


def _is_like(column: Floats, measurements: Floats) -> bool:
    """Whether a column has a level, a spread and a share of whole numbers that some of the `measurements` have too."""
    measurements = measurements[:, (~np.isnan(measurements)).any(axis=0)]
    column = column[~np.isnan(column)]
    if not measurements.size or not column.size:
        return False
    means, spreads = np.nanmean(measurements, axis=0), np.nanstd(measurements, axis=0)
    margin = np.ptp(means) / 2 + spreads.max()
    level = means.min() - margin <= column.mean() <= means.max() + margin
    whole = (column % 1 == 0).all() and np.mean(measurements % 1 > 0) > 0.5
    return bool(level and column.std() <= WIDER * spreads.max() and len(set(column)) > 2 and not whole)


def _is_clinical(name: str) -> bool:
    """A name such as OS9 is a gene's, and so is a long description that only holds one of the words."""
    if name in _GENES or (_CODE.fullmatch(name) and not name.lower().startswith("clin")) or len(name) > 40:
        return False
    return (name.isalpha() or not name.isalnum()) and bool(_CLINICAL.search(words(name)) or names_an_endpoint(name))


def set_outcome_copies_aside(dataset: Dataset) -> None:
    """A feature that orders the samples as a column of the outcome does is that column under another name."""
    copies = np.zeros(len(dataset.features), bool)
    for column, agreement in closest_to_outcome(dataset):
        copies[column] = agreement >= COPY
    _make_annotations(dataset, copies, "feature(s) that only repeat the outcome")


def closest_to_outcome(dataset: Dataset) -> list[tuple[int, float]]:
    """The few features that go most with a number, a time or an event, and the size of their correlation with it."""
    found: dict[int, float] = {}
    for values in dataset.response.T:
        ranks = mean_ranks(values)
        statistics = correlation_statistics(dataset.values, ranks - ranks.mean(), np.arange(len(ranks)))[0]
        for i in np.argsort(-np.nan_to_num(statistics))[:20].tolist():
            feature = dataset.values[:, i]
            if (seen := ~np.isnan(feature)).sum() >= FEWEST_SAMPLES and np.ptp(feature[seen]) and np.ptp(values[seen]):
                plain = abs(np.corrcoef(feature[seen], values[seen])[0, 1]) if len(set(values)) == 2 else 0.0
                found[i] = max(found.get(i, 0.0), abs(rank_correlation(feature, values)), plain)
    return list(found.items())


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
        texts = ["" if np.isnan(value) else f"{value:.12g}" for value in dataset.values[:, i]]
        dataset.annotations.setdefault(dataset.features[i], texts)
    dataset.set_features_aside(marked, what)
