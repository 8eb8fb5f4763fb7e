"""Numbers that describe each feature, such as a count of peptides or another ID, among the samples' columns."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.data.names import shape, words
from charshrink.errors import listed

_DESCRIBES = re.compile(
    r"(.* )?(ids?|peptides|sequences|psms|ps ms|spectra|precursors|exons|probes|coverage|score|mass|length|position"
    r"|(mol|molecular) weight|mw|[pq] ?val(ue)?|fdr|gc content|retention time|m z)( k ?da| bp| min)?"
)
FEWEST_FEATURES = 20  # to judge a column by its values
JUDGED = 2000  # features
ALIKE, UNLIKE = 0.6, 0.3  # rank correlations with the typical sample


def set_descriptors_aside(dataset: Dataset, known: Collection[str]) -> None:
    """They stand before or after all the samples, and are named unlike them. `known` are IDs of samples."""
    names = dataset.samples
    shapes = Counter(map(shape, names))
    numbered = sum("0" in shape(name) for name in names) > len(names) / 2
    found: list[int] = []
    for side in (range(len(names)), range(len(names) - 1, -1, -1)):
        for i in side:
            if i in found or names[i] in known or shapes[shape(names[i])] > 1 or len(found) == len(names) - 1:
                break
            unnumbered = numbered and "0" not in shape(names[i])
            if not (_DESCRIBES.fullmatch(words(names[i])) or (unnumbered and _is_unlike_a_sample(dataset.values, i))):
                break
            found.append(i)
    if found:
        aside = listed(names[i] for i in sorted(found))
        dataset.notes.append(f"Set aside {aside}, which describe the features and are no samples.")
        dataset.keep_samples(np.setdiff1d(np.arange(len(names)), found))


def _is_unlike_a_sample(values: Floats, row: int) -> bool:
    """Whole numbers among decimals, numbers of quite another size, or ones that do not follow the samples' profile."""
    values = values[:, :: -(-values.shape[1] // JUDGED)]
    values = values[:, ~np.isnan(values[row]) & (np.isnan(values).mean(axis=0) < 0.5)]
    if values.shape[1] < FEWEST_FEATURES:
        return False
    own = values[row]
    others = values[np.arange(len(values)) != row]
    typical = np.asarray(np.nanmedian(others, axis=0))
    if not (own % 1).any() and np.mean(np.nan_to_num(others) % 1 > 0) > 0.5:
        return True
    size, usual = np.abs(own).mean(), np.abs(typical).mean()
    if max(size, usual) > 1000 * min(size, usual):
        return True
    agreement = np.median([_rank_correlation(other, typical) for other in list(others)[:50]])
    return bool(agreement > ALIKE and _rank_correlation(own, typical) < UNLIKE)


def _rank_correlation(a: Floats, b: Floats) -> float:
    first, second = (np.sort(x).searchsorted(x).astype(float) for x in (a, b))
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 0.0
