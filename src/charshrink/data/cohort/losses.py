"""Who was left out of a study and why, and whether that casts doubt on the reading."""

from __future__ import annotations

import shlex
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.results.records import Flow

MOST_LOST = 0.1  # the share of the samples that may be left out with no caution
LOPSIDED = 0.01  # the p-value below which those left out differ from those kept
FEWEST_COMPARED = 3


def flow(dataset: Dataset) -> Flow:
    """How many samples were read and studied, and the others by reason."""
    reasons = defaultdict(list)
    for sample, lost in dataset.left_out.items():
        reasons[lost["reason"]].append(sample)
    for sample, reason in dataset.unscored.items():
        reasons[reason].append(sample)
    read = len(dataset.samples) + len(dataset.left_out)
    counted: Flow = {"read": read, "studied": len(dataset.samples) - len(dataset.unscored), "left_out": dict(reasons)}
    groups = dataset.groups if len(dataset.groups) == len(dataset.samples) else np.arange(len(dataset.samples))
    if (subjects := len(set(groups[~np.isin(dataset.samples, list(dataset.unscored))]))) < counted["studied"]:
        counted["subjects"] = subjects
    if (events := dataset.outcome.event_count(groups)) is not None:
        counted["events"] = events
    return counted


def feature_line(features: int, aside: Mapping[str, int]) -> str:
    """How many of the file's rows or columns of numbers are features, and what the others are."""
    others = "; ".join(f"{count:,} {what}" for what, count in aside.items())
    return f"{features + sum(aside.values()):,} read, of which {features:,} are features. The others: {others}"


def differ(lost: Sequence[str], kept: Sequence[str]) -> bool:
    """Whether two lists of classes or events have different shares, by a likelihood-ratio test."""
    levels = sorted({*lost, *kept})
    if len(lost) < FEWEST_COMPARED or not kept or len(levels) < 2:
        return False
    counts = np.array([[Counter(side)[level] for level in levels] for side in (lost, kept)], float)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    statistic = 2 * (counts * np.log(np.maximum(counts, 1) / expected)).sum()
    from scipy.special import chdtrc  # slow to load, and needed only when samples were lost

    return bool(chdtrc(len(levels) - 1, statistic) < LOPSIDED)


def check_losses(
    path: PathLike,
    dataset: Dataset,
    column: str,
    meaning: Callable[[str], str],
    fill: Callable[[bool], tuple[str, str]],
) -> None:
    """Stop if the losses are many or lopsided and a column could fill the gap. If none could, add a caution.

    The cells of `column` give each sample's class or event by their `meaning`, which is "" for none. `fill`, when told
    whether the losses are lopsided, gives such a column and the cure that uses it, or two empty texts. Samples that
    were left out on purpose do not count.
    """
    cells = dict(zip(dataset.samples, dataset.annotations.get(column, [""] * len(dataset.samples))))
    lost = {name: own["annotations"].get(column, "") for name, own in dataset.left_out.items() if not own["intended"]}
    lost |= {name: cells[name] for name in dataset.unscored if name not in dataset.excluded}
    kept = [meaning(cell) for name, cell in cells.items() if name not in dataset.unscored]
    theirs = list(filter(None, map(meaning, lost.values())))
    lopsided = differ(theirs, list(filter(None, kept)))
    if not lopsided and len(lost) <= MOST_LOST * (len(lost) + len(kept)):
        return
    what = f"{len(lost):,} of {len(lost) + len(kept):,} samples"
    how = ""
    if lopsided:
        label, count = Counter(theirs).most_common(1)[0]
        how = f", and they differ from the others: {count:,} of them are {label!r}, against {kept.count(label):,} of "
        how += f"the {len(kept):,} that are kept"
    other, cure = fill(lopsided)
    if other:
        cause = f"{what} would be left out{how}. The column {other!r} has values for them"
        raise InputError(path, cause, f"{cure}. If it means something else, give --ignore {shlex.quote(other)}")
    dataset.cautions.append(
        f"{what} were left out{how}. The result may not hold for such patients. Check that the file was read "
        f"rightly, starting with {listed(lost, 3)}: `charshrink inspect --samples` gives the reason for each."
    )
