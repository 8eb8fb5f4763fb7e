"""Features that are no measurement of the sample: control probes, copies of the label, and coded annotations."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from charshrink.arrays import Bools, Floats
from charshrink.data.cohort.quality import rank_correlation
from charshrink.data.cohort.scale import composition_total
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
_TECHNICAL = re.compile(
    r"\b(lane|plate|slide|subarray|flow ?cell|rin|dv ?200|conc(entration)?|amount|yield|ng|lib(rary)? size|reads|depth"
    r"|norm scale|scale factor|size factor|qc|pct|percent|mapped|num otus|run (id|no|number|order))\b"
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


class Naming:
    """How a file's features are named, to tell whether one more name is of their kind."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names[:: max(1, len(names) // 500)]
        self._styles, self._prefixes = Counter(map(_style, self._names)), Counter(map(_prefix, self._names))

    def is_usual(self, name: str) -> bool:
        """Whether some of the features are written in its style."""
        return self.is_marked(name) or self._styles[_style(name)] > max(2, 0.05 * len(self._names))

    def is_marked(self, name: str) -> bool:
        """Whether it bears a mark that many features bear and no word would, as "g__Prevotella" and "TTR|7276" do."""
        style, prefix, many = _style(name), _prefix(name), len(self._names) / 4
        return bool(prefix and self._prefixes[prefix] > many) or (
            bool(re.search(r"[|;:(]|__", style)) and self._styles[style] > many
        )


def _style(name: str) -> str:
    """A name's capitals, small letters and punctuation, whatever their number."""
    return re.sub("[a-z]+", "a", re.sub("[A-Z]+", "A", re.sub(r"\d", "", name)))


def _prefix(name: str) -> str:
    match = re.match(r"[^\W\d_]{2,}(?=\d)|[^\W_]+[\W_]+", name)
    return match[0] if match else ""


def set_clinical_aside(dataset: Dataset, needed: Collection[str] = ()) -> None:
    """Numbers about the patient or the run become annotations, and a last row for all other reads is dropped.

    They stand among the columns of text, or at either end of the measurements. A feature that is named and valued like
    the others is one of them, wherever it stands, and so is every part of a whole.
    """
    names = dataset.features
    clinical = np.array([_is_clinical(name) for name in names])
    if clinical.mean() > 0.5 or len(names) < 10:
        return
    naming, step = Naming(names), max(1, len(names) // 200)
    middle = dataset.values[:, len(names) // 4 : -len(names) // 4 : step]
    aside = _at_either_end(dataset, clinical, naming, middle)
    for i in np.flatnonzero(clinical & ~aside).tolist():
        unlike = not naming.is_marked(names[i]) and not _is_like(dataset.values[:, i], middle)
        aside[i] = names[i].lower().startswith("clin") or unlike
    for i in np.flatnonzero(np.isin(names, dataset.among_texts)).tolist():
        alike = naming.is_marked(names[i]) or (naming.is_usual(names[i]) and _is_like(dataset.values[:, i], middle))
        aside[i] |= _is_technical(names[i]) or not alike
    aside &= np.array([name not in needed for name in names])
    _make_annotations(dataset, aside, "column(s) that describe the patient or the run, and are no genes")
    last = dataset.features[-1]
    if last not in needed and not naming.is_usual(last) and _last_holds_most(dataset.values):
        marked = np.arange(len(dataset.features)) == len(dataset.features) - 1
        dataset.set_features_aside(marked, "last row, which is named like no feature and holds most of each sample")


def _at_either_end(dataset: Dataset, clinical: Bools, naming: Naming, middle: Floats) -> Bools:
    """The columns before and after the measurements that are named or valued unlike them."""
    names, found = dataset.features, np.zeros(len(dataset.features), bool)
    judged = names[:: max(1, len(names) // 200)]
    symbols = np.mean([name.isupper() for name in judged]) > 0.9
    coded = symbols or np.mean([_CODE.fullmatch(name) is not None for name in judged]) > 0.9
    top = float(np.quantile(np.nan_to_num(middle), 0.998))
    named = [
        i for i in (*range(len(names))[:EDGE], *range(len(names))[-EDGE:]) if clinical[i] or _is_technical(names[i])
    ]
    named += np.flatnonzero(np.isin(names, dataset.among_texts)).tolist()
    parts = bool(composition_total(np.delete(dataset.values, named, axis=1) if named else dataset.values))
    for side in (range(len(names)), range(len(names) - 1, -1, -1)):
        for place, i in enumerate(side[: min(EDGE, len(names) // 4)]):
            name = names[i]
            in_words = (
                coded and _WORDS.fullmatch(name) and (symbols or not name.istitle()) and not _CODE.fullmatch(name)
            )
            outsized = top < 30 and np.mean(dataset.values[:, i] > max(2 * top, 40)) > 0.5
            if naming.is_marked(name):
                break
            if clinical[i] or _is_technical(name) or (not parts and (in_words or outsized)):
                found[side[: place + 1]] = True  # what stands among descriptions is one too
            elif naming.is_usual(name) or re.fullmatch(r"[A-Z\d][A-Za-z\d.-]*", name):
                break
    return found


def _is_technical(name: str) -> bool:
    """RIN is a sample's quality, and RIN1 a gene."""
    symbol = re.fullmatch(r"[A-Za-z]+\d\w?", name) and not name.lower().startswith("dv200")
    return not symbol and len(name) <= 40 and _TECHNICAL.search(words(name)) is not None


def _last_holds_most(values: Floats) -> bool:
    if np.fmin.reduce(values, axis=None) < 0:
        return False
    return bool(np.mean([row[-1] > np.nansum(row[:-1]) for row in values]) > 0.9)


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
