"""Putting values on a log scale. Once it is chosen, a transform works on one sample at a time."""

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.cohort.counts import learn_scale, library_sizes, log_counts
from charshrink.data.cohort.scale import (
    choose_scale,
    composition_total,
    logged_counts,
    looks_like_counts,
    restore_counts,
)
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, listed, quoted
from charshrink.files import PathLike
from charshrink.results.records import CountScale, Transform


def apply_transform(path: PathLike, dataset: Dataset, name: str, floor: float, counts: CountScale | None = None) -> int:
    """Transform the values in place. Returns how many were raised to the floor.

    Without `counts`, logcpm is that of version 1 models: a prior of half a read, and the total as the library size.
    """
    values, raised = dataset.values, 0
    if name == "log2":
        raised = int(np.count_nonzero(values < floor))
        np.log2(np.maximum(values, floor, out=values), out=values)
    elif name == "logcpm":
        _check_counts(path, dataset)
        if counts is None:
            for row in values:
                row[:] = np.log2((row + 0.5) / (np.nansum(row) + 1) * 1e6)
        else:
            sizes = library_sizes(values, dataset.features, counts)
            if empty := [sample for sample, size in zip(dataset.samples, sizes) if not size]:
                cause = f"these samples have no reads in the genes that measure depth: {listed(empty)}"
                raise InputError(path, cause, "Bring the counts of all genes, and remove empty samples")
            log_counts(values, sizes, counts["prior"])
    return raised


def _check_counts(path: PathLike, dataset: Dataset) -> None:
    for sample, row in zip(dataset.samples, dataset.values):
        if (row < 0).any() or not np.nansum(row):
            cause = f"logcpm needs counts, but sample {quoted(sample)} has negative values or no reads"
            raise InputError(path, cause, "Bring raw counts and remove empty samples, or choose another `transform`")


def choose_transform(
    path: PathLike, dataset: Dataset, asked: str = "auto", floor: float | None = None, force: bool = False
) -> Transform:
    """Which transform, and why, with a note of what it will raise. The values stay as they are."""
    suited, reason = choose_scale(path, dataset)
    logged = suited == "none" or (asked == "log2" and logged_counts(path, dataset))
    if asked in ("log2", "logcpm") and logged and not (force or looks_like_counts(dataset.values)):
        raise InputError(
            path,
            f"`transform: {asked}` was asked for, but {reason.replace(' or scaled', '')}",
            "Use `transform: none` or `auto`; if they really are unlogged, add `force_transform: true`",
        )
    if asked != "auto" and suited == "logcpm" != asked:
        dataset.notes.append(
            "The values look like counts. For RNA-seq, `transform: logcpm` allows for sequencing depth."
        )
    record: Transform = {
        "name": suited if asked == "auto" else asked,
        "floor": floor or choose_floor(dataset.values),
        "reason": reason if asked == "auto" else f"the config asks for it, and {reason}",
    }
    if dataset.origin == "intensities":
        record["zeros_missing"] = True
    record["raised"] = int(np.count_nonzero(dataset.values < record["floor"])) if record["name"] == "log2" else 0
    if record["raised"]:
        dataset.notes.append(
            f"Raised {record['raised']:,} values ({100 * record['raised'] / dataset.values.size:.3g}%) to the floor of "
            f"{record['floor']:g} before taking logs; {np.count_nonzero(dataset.values <= 0):,} of them were zero or "
            "negative."
        )
    return record


def choose_floor(values: Floats) -> float:
    """What zeros and negative values are raised to. Data that are all positive keep their values.

    It is 1 where that is small among the values, as for arrays and TPM. Where it would erase most of them, as it would
    relative abundances, it is half of the least positive value.
    """
    least = float(np.fmin.reduce(values, axis=None))
    if least > 0:
        return min(1.0, least)
    judged = values[:, :: max(1, values.size // 2_000_000)]
    positive = judged[judged > 0]
    if least < 0 or not len(positive):
        return 1.0
    median, high = np.quantile(positive, [0.5, 0.99])
    if composition_total(values) or (median < 1 and high <= 100):
        return float(np.fmin.reduce(values, axis=None, where=values > 0, initial=np.inf)) / 2
    return 1.0


def transform(
    path: PathLike,
    dataset: Dataset,
    asked: str = "auto",
    floor: float | None = None,
    force: bool = False,
    counts: CountScale | None = None,
) -> None:
    """Choose and apply the transform, and record which and why.

    Counts go on the scale `counts`, or else on their own.
    """
    record = choose_transform(path, dataset, asked, floor, force)
    dataset.depths = []
    if record["name"] == "logcpm":
        restore_counts(path, dataset)
        _check_counts(path, dataset)
        record["counts"] = counts or learn_scale(dataset.values, dataset.features)
    if record["name"] == "logcpm" or looks_like_counts(dataset.values):
        dataset.depths = np.nansum(dataset.values, axis=1).tolist()
    apply_transform(path, dataset, record["name"], record["floor"], record.get("counts"))
    dataset.transform = record
