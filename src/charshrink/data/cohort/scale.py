"""Telling from the values what they are: counts, other unlogged values, or values that are logged already."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.cohort.quality import other_scale
from charshrink.data.dataset import Dataset
from charshrink.errors import InputError
from charshrink.files import PathLike

_PROBE = re.compile(r".*_(at|st)$|ILMN_\d+$|A_\d\d_P\d+$")
_JUDGED = 2_000_000  # values; a larger matrix is judged on evenly spaced features
_QUANTILED = 10_000_000
ZERO_GAP = 50  # a zero is no measurement where the smallest values lie so far above the usual floor
_ROUNDING = 0.05  # reads


class Scale(NamedTuple):
    """The `transform` that suits the values, and the `reason` in words."""

    transform: str
    reason: str


def judge_scale(path: PathLike, values: Floats) -> tuple[bool, str]:
    """Whether the values are unlogged, and why: GEO2R's rule, and one for values that are mostly near zero."""
    if whole := composition_total(values):
        return True, f"each sample's sum is about {whole:,g} and most shares are small, as in relative abundances"
    values = values[:, :: max(1, values.size // _QUANTILED)]
    observed = values[~np.isnan(values)]
    if not len(observed):
        raise InputError(path, "all of its values are missing", "Check that it is the right file")
    least, quartile, median, high, most = np.quantile(observed, [0, 0.25, 0.5, 0.99, 1], overwrite_input=True)
    if high > 100:
        return True, f"the 99th percentile is {high:,.0f}, above 100"
    if most - least > 50 and quartile > 0:
        return True, f"the range is {most - least:,.0f}, above 50, and the lower quartile is positive"
    if least >= 0 and most > 50 and median < most / 10:
        return True, f"none is negative, and they reach {most:,.0f} from a median of {median:.3g}, as no logarithm does"
    return False, f"the values run from {least:.3g} to {most:.3g}, with the 99th percentile at {high:.3g}"


def composition_total(values: Floats) -> float:
    """The whole that each sample's values are skewed shares of, such as 1 or 100; 0 if they are not.

    A table from which rare features were removed sums to a little less. Methylation fractions sum to no such whole.
    Parts per million are left to the rules for TPM.
    """
    if values.shape[1] < 10 or not np.fmin.reduce(values, axis=None) >= 0:
        return 0.0
    totals = np.array([np.nansum(row) for row in values])
    totals = totals[totals > 0]
    for whole, least in ((1.0, 0.5), (100.0, 0.5), (1e3, 0.99), (1e4, 0.99)):
        if len(totals) and totals.max() <= 1.02 * whole and np.median(totals) >= max(least, 0.8) * whole:
            rows = np.nan_to_num(values[:: max(1, len(values) // 50)])
            skewed = np.median(rows) < 0.7 * rows.mean() and np.median(rows.max(axis=1)) > 4 * rows.mean()
            bounded = whole > 1 and rows.max() <= 1  # fractions, each of its own whole, that add up to this by chance
            return whole if skewed and not bounded and np.quantile(totals, 0.1) >= least * whole else 0.0
    return 0.0


def zeros_stand_apart(values: Floats) -> bool:
    """Whether there are zeros, and every measured value is so far above them that they must mean "not quantified"."""
    if np.fmin.reduce(values, axis=None) != 0 or np.allclose(np.nansum(values[:5], axis=1), 1e6, rtol=0.01):
        return False  # in TPM, a zero is a gene with no reads
    judged = values[:, :: -(-values.size // _JUDGED)]
    positive = judged[judged > 0]
    if len(np.unique(positive[:5000])) < 10:
        return False
    least, most = np.quantile(positive, [0.001, 1])
    logged = most < 50
    return bool(least >= max(8, most / 3) if logged else least >= ZERO_GAP)


def looks_like_counts(values: Floats) -> bool:
    """Whole numbers, none negative and some zero."""
    return all(not ((row < 0) | (row % 1 > 0)).any() for row in values) and bool((values == 0).any())


def choose_scale(path: PathLike, dataset: Dataset) -> Scale:
    """For the typical sample: one that is on another scale than the rest has no say."""
    dataset = dataset.subset(np.flatnonzero(~np.logical_or(*other_scale(dataset.values))))
    unlogged, evidence = judge_scale(path, dataset.values)
    if not unlogged and (logged := logged_counts(path, dataset)):
        return Scale("logcpm", f"the data are {logged.formula}, which still carries each sample's depth")
    if not unlogged:
        return Scale("none", f"the data look logged or scaled already: {evidence}")
    if sign := _sign_of_counts(path, dataset):
        return Scale("logcpm", f"the data look like counts: {sign}")
    return Scale("log2", f"the data look unlogged: {evidence}")


class Logarithm(NamedTuple):
    """log(count + offset) to this base."""

    base: float
    offset: float

    @property
    def formula(self) -> str:
        name = "ln" if self.base == np.e else f"log{self.base:g}"
        return f"{name}(count + {self.offset:g})"

    def undone(self, values: Floats) -> Floats:
        """The counts, made whole where only the rounding of the logarithm keeps them from being so."""
        counts = np.maximum(self.base**values - self.offset, 0)
        return np.where(np.abs(counts - counts.round()) < _ROUNDING, counts.round(), counts)


def logged_counts(path: PathLike, dataset: Dataset) -> Logarithm | None:
    """The logarithm that was taken of raw counts, if undoing one turns the small values into whole numbers."""
    step = -(-dataset.values.size // _JUDGED)
    values = dataset.values[:, ::step]
    least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    for logarithm in (Logarithm(base, offset) for offset in (1, 0.5) for base in (2, np.e, 10)):
        if not (most < 40 and logarithm.base**least > logarithm.offset - 0.01):
            continue
        counts = logarithm.undone(values)
        positive = counts[counts >= 1]
        small = positive[positive <= max(20.0, float(np.quantile(positive, 0.1)))] if len(positive) else positive
        whole = small[small % 1 == 0]
        # By chance a tenth are whole, or a fifth if the file has one decimal. Salmon and RSEM leave many fractional.
        if len(whole) >= max(20, 0.4 * len(small)) and len(np.unique(whole)) >= 8:
            unlogged = replace(dataset, values=counts, features=dataset.features[::step])
            if judge_scale(path, counts)[0] and _sign_of_counts(path, unlogged):
                return logarithm
    return None


def restore_counts(path: PathLike, dataset: Dataset) -> None:
    """Undo the logarithm of logged counts, so that they can be normalised. Other values stay as they are."""
    if logarithm := logged_counts(path, dataset):
        for row in dataset.values:
            row[:] = logarithm.undone(row)
        dataset.notes.append(f"The values are {logarithm.formula}. That was undone, to allow for sequencing depth.")


def _sign_of_counts(path: PathLike, dataset: Dataset) -> str:
    """What shows unlogged values to be reads; "" if nothing does.

    In doubt, whole numbers are counts: normalising an array does no harm, while counts that are only logged carry
    depth.
    """
    if np.nanmin(dataset.values) < 0 or dataset.origin == "intensities":
        return ""
    totals, names = np.nansum(dataset.values, axis=1), dataset.features[:: -(-len(dataset.features) // 200)]
    if composition_total(dataset.values) in (1, 100):
        return ""
    if np.allclose(totals, 1e6, rtol=0.01) or sum(map(bool, map(_PROBE.match, names))) > len(names) / 2:
        return ""  # TPM or CPM, or an array's probes
    values = dataset.values[:, :: -(-dataset.values.size // _JUDGED)]
    least, small = np.nanmin(values), values[(values > 0) & (values < 100)]  # large ones are often rounded
    if not len(small) or not totals.all() or (least > 1 and np.mean(values == least) > 0.02):
        return ""  # too large for any gene to be rare, or raised to a floor
    whole, named = np.mean(small % 1 == 0), f"{dataset.measure or Path(path).name}".lower()
    if whole == 1 and (least == 0 or dataset.origin != "geo"):
        return "they are whole numbers, and none is negative"
    if whole >= 0.25 and least <= 1:
        return f"{whole:.0%} of the small values are whole numbers, as in counts that Salmon or RSEM estimate"
    if (
        least == 0
        and re.search("count|reads", named)
        and not re.search("fpkm|rpkm|cpm|(?<!scaled)(?<!scaled_)tpm", named)
    ):
        return "their name says so, and some are zero"
    return ""
