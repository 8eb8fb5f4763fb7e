"""Putting values on a log scale. Every transform works on one sample at a time, so it cannot leak between samples."""

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError, quoted
from charshrink.files import PathLike
from charshrink.records import Transform


def judge_scale(path: PathLike, values: Floats) -> tuple[bool, str]:
    """Whether GEO2R's rule takes the values to be unlogged, and why."""
    observed = values[~np.isnan(values)]
    if not len(observed):
        raise InputError(path, "all of its values are missing", "Check that it is the right file")
    least, quartile, high, most = np.quantile(observed, [0, 0.25, 0.99, 1], overwrite_input=True)
    if high > 100:
        return True, f"the 99th percentile is {high:,.0f}, above 100"
    if most - least > 50 and quartile > 0:
        return True, f"the range is {most - least:,.0f}, above 50, and the lower quartile is positive"
    return False, f"the values run from {least:.3g} to {most:.3g}, with the 99th percentile at {high:.3g}"


def looks_like_counts(values: Floats) -> bool:
    """Whole numbers, none negative and some zero."""
    return all(not ((row < 0) | (row % 1 > 0)).any() for row in values) and bool((values == 0).any())


def apply_transform(path: PathLike, dataset: Dataset, name: str, floor: float) -> int:
    """Transform the values in place. Returns how many were raised to the floor."""
    values, raised = dataset.values, 0
    if name == "log2":
        raised = int(np.count_nonzero(values < floor))
        np.log2(np.maximum(values, floor, out=values), out=values)
    elif name == "logcpm":
        for sample, row in zip(dataset.samples, values):
            if (row < 0).any() or not np.nansum(row):
                cause = f"logcpm needs counts, but sample {quoted(sample)} has negative values or no reads"
                raise InputError(
                    path, cause, "Bring raw counts and remove empty samples, or choose another `transform`"
                )
            row[:] = np.log2((row + 0.5) / (np.nansum(row) + 1) * 1e6)
    return raised


def transform(
    path: PathLike, dataset: Dataset, asked: str = "auto", floor: float | None = None, force: bool = False
) -> None:
    """Choose and apply the transform, and record which and why."""
    unlogged, evidence = judge_scale(path, dataset.values)
    counts = looks_like_counts(dataset.values)
    if asked in ("log2", "logcpm") and not (unlogged or force or counts):
        raise InputError(
            path,
            f"`transform: {asked}` was asked for, but the data look logged already: {evidence}",
            "Use `transform: none` or `auto`; if they really are unlogged, add `force_transform: true`",
        )
    name = asked if asked != "auto" else "log2" if unlogged else "none"
    reason = f"the data look {'unlogged' if unlogged else 'logged or scaled already'}: {evidence}"
    not_positive = int(np.count_nonzero(dataset.values <= 0))
    if floor is None:  # data that are all positive keep their values
        floor = 1.0 if not_positive else min(1.0, float(np.nanmin(dataset.values)))
    record: Transform = {"name": name, "floor": floor}
    record["reason"] = reason if asked == "auto" else f"the config asks for it, and {reason}"
    if counts and name != "logcpm":
        dataset.notes.append(
            "The values look like counts. For RNA-seq, `transform: logcpm` allows for sequencing depth."
        )
    record["raised"] = apply_transform(path, dataset, name, floor)
    if record["raised"]:
        dataset.notes.append(
            f"Raised {record['raised']:,} values ({100 * record['raised'] / dataset.values.size:.2g}%) to the floor of "
            f"{floor:g} before taking logs; {not_positive:,} of them were zero or negative."
        )
    dataset.transform = record
