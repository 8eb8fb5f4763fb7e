"""A file of several batches, whose offsets must pass neither for broken samples nor for genes that move together."""

import shlex
from collections.abc import Iterable

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.quality import JUDGED, Fault, faults
from charshrink.data.columns import column_means
from charshrink.data.dataset import Dataset

FEWEST_SAMPLES = 8  # in a batch, for it to have a typical sample and a mean of its own
OTHER_PLATFORM = 0.5  # the share of the typical gene's variance that lies between the batches
UNMEASURED = 0.1  # the share of the genes that some batch lacks altogether


def faults_by_batch(values: Floats, batches: Iterable[Ints]) -> dict[int, Fault]:
    """A sample is judged within its batch or, if that is small, among all."""
    large = [rows for rows in batches if FEWEST_SAMPLES <= len(rows) < len(values)]
    judged = {row for rows in large for row in rows.tolist()}
    found = {} if len(judged) == len(values) else faults(values)
    found = {row: fault for row, fault in found.items() if row not in judged}
    for rows in large:
        own = values[rows]
        found |= {int(rows[row]): fault for row, fault in faults(own[:, ~np.isnan(own).all(axis=0)]).items()}
    return dict(sorted(found.items()))


def without_offsets(values: Floats, batches: Iterable[Ints], design: Floats | None = None) -> Floats:
    """The values with every batch moved to their common mean. What the `design` (n×q) explains is no offset."""
    large = [rows for rows in batches if FEWEST_SAMPLES <= len(rows) < len(values)]
    if not large:
        return values
    moved, centre = values.copy(), np.nan_to_num(column_means(values), neginf=0.0)
    for rows in large:
        moved[rows] += centre - np.nan_to_num(column_means(values[rows]), neginf=0.0)
    if design is None:
        return moved
    within = without_offsets(design, large)
    effects = np.linalg.lstsq(within - design.mean(axis=0), np.nan_to_num(moved - centre), rcond=1e-6)[0]
    return moved + (design - within) @ effects


def platform_cautions(dataset: Dataset) -> list[str]:
    """One caution, if the batches differ as platforms do."""
    values, batches = dataset.values[:, :: -(-len(dataset.features) // JUDGED)], dataset.batches().values()
    large = [rows for rows in batches if len(rows) >= FEWEST_SAMPLES]
    if len(large) < 2:
        return []
    lacking = np.any([np.isnan(values[rows]).all(axis=0) for rows in large], axis=0)
    values = values[:, np.fmin.reduce(values) < np.fmax.reduce(values)]
    between = np.median(1 - np.nanvar(without_offsets(values, large), axis=0) / np.nanvar(values, axis=0))
    if between < OTHER_PLATFORM and lacking.mean() < UNMEASURED:
        return []
    sign = f"{between:.0%} of the typical gene's variance lies between them"
    if between < OTHER_PLATFORM:
        sign = f"{lacking.mean():.0%} of the genes are missing from some of them"
    return [
        f"The batches look like different platforms: {sign}. Give `--cohort {shlex.quote(dataset.batch)}` in place "
        "of `--batch`, which puts each on a common scale."
    ]
