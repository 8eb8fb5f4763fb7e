"""Samples whose measurement went wrong, told from the values as they stand. No label plays a part."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from charshrink.arrays import Bools, Floats
from charshrink.data.columns import mean_ranks, medians

JUDGED = 3000  # features, evenly spaced
FEWEST_SAMPLES, FEWEST_FEATURES = 4, 30
OTHER_SCALE = 20  # times the typical sample's range
LOGGED = 40  # the widest range of logarithms
WELL_READ = 10  # reads in the typical sample
SHALLOW = 0.05  # of the typical sample's reads
CLEAR_PROFILE = 0.5  # the typical sample's rank correlation with the median profile, below which order cannot be judged
SCRAMBLED, APART = 0.1, 0.6  # of that correlation
MOST_COMPARED = 50
FAILED_LIBRARY = "its library failed: it has no reads in most genes that should have many"


class Fault(NamedTuple):
    """What is wrong with a sample, and whether it is so plainly `broken` that it is kept out."""

    reason: str
    broken: bool


def faults(values: Floats) -> dict[int, Fault]:
    """The rows that do not fit with the typical one."""
    V = values[:, :: -(-values.shape[1] // JUDGED)]
    if len(V) < FEWEST_SAMPLES or V.shape[1] < FEWEST_FEATURES:
        return {}
    typical, missing = medians(V), np.isnan(V).mean(axis=1)
    larger, smaller = other_scale(V)
    shallow, failed = _libraries(V, typical)
    apart, scrambled = _disorder(V, typical)
    checks = (
        (np.fmin.reduce(values, axis=1) == np.fmax.reduce(values, axis=1), "all of its values are the same", True),
        (failed, FAILED_LIBRARY, True),
        (larger & ~_are_reads(V), "its values are far larger than the others', as if it alone were not logged", True),
        (smaller & ~_are_reads(V), "its values are far smaller than the others', as if it alone were logged", True),
        (missing > max(0.9, np.median(missing) + 0.5), "nearly all of its values are missing", True),
        (scrambled, "its values bear no relation to the others', as if its genes were in another order", True),
        (shallow, f"it has under {SHALLOW:.0%} of the typical sample's reads", False),
        (missing > np.median(missing) + 0.5, "most of its values are missing", False),
        (apart, "its profile is far less like the typical one than any ordinary sample's", False),
    )
    found: dict[int, Fault] = {}
    for marked, reason, broken in checks:
        for row in np.flatnonzero(marked).tolist():
            found.setdefault(row, Fault(reason, broken))
    return dict(sorted(found.items()))


def other_scale(values: Floats) -> tuple[Bools, Bools]:
    """The rows that seem unlogged among logged ones, and those that seem logged among unlogged ones."""
    V = values[:, :: -(-values.shape[1] // JUDGED)]
    ranges = np.array([np.ptp(np.quantile(row[row == row], [0.01, 0.99])) if (row == row).any() else 0 for row in V])
    typical = np.sort(ranges)[(len(ranges) - 1) // 2]
    if V.shape[1] < FEWEST_FEATURES or len(V) < 3 or not typical:
        return np.zeros(len(V), bool), np.zeros(len(V), bool)
    return (ranges > OTHER_SCALE * typical) & (typical < LOGGED), ranges < min(typical / OTHER_SCALE, LOGGED)


def _are_reads(V: Floats) -> Bools:
    """The rows of counts in a table of counts. Their ranges differ with their depths."""
    whole = np.array(
        [not (row < 0).any() and np.mean(~(row[row > 0] % 1 > 0) if (row > 0).any() else 1) > 0.25 for row in V]
    )
    return whole & (whole.mean() >= 0.5)


def _libraries(V: Floats, typical: Floats) -> tuple[Bools, Bools]:
    """The shallow rows of a table of counts, and those that have no reads in most of the well-read genes."""
    well = typical >= WELL_READ
    if well.sum() < FEWEST_FEATURES / 2 or (V < 0).any():
        return np.zeros(len(V), bool), np.zeros(len(V), bool)
    depths = np.nansum(V[:, well], axis=1)
    return _are_reads(V) & (depths < SHALLOW * np.median(depths)), (V[:, well] == 0).mean(axis=1) > 0.5


def _disorder(V: Floats, typical: Floats) -> tuple[Bools, Bools]:
    """The rows that follow the median profile much less than the others do, and those that do not follow it at all."""
    agreement = np.array([rank_correlation(row, typical) for row in V])
    usual, chance = np.median(agreement), 2.5 / np.sqrt(V.shape[1])
    if usual < CLEAR_PROFILE:
        return np.zeros(len(V), bool), np.zeros(len(V), bool)
    apart = agreement < min(usual - 8 * np.median(np.abs(agreement - usual)), APART * usual)
    for row in np.flatnonzero(apart)[:MOST_COMPARED]:  # a rare tissue is far from the median, but near its own kind
        others = V[:: -(-len(V) // 300)]
        companion = np.sort([rank_correlation(V[row], other) for other in others])[-3]  # itself, and two more
        unrelated = usual > 0.8 and abs(agreement[row]) < chance
        apart[row] = unrelated or companion < APART * usual
    return apart, apart & (np.abs(agreement) < SCRAMBLED * usual + chance)


def rank_correlation(a: Floats, b: Floats) -> float:
    """Spearman's, over the places where both are known; 0 if either is constant there."""
    known = np.isfinite(a) & np.isfinite(b)
    x, y = (mean_ranks(values[known]) - (known.sum() - 1) / 2 for values in (a, b))
    return float(x @ y / np.sqrt((x @ x) * (y @ y) + 1e-300))
