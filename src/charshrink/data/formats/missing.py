"""Numbers and words that stand for a missing value."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset

_CODE = re.compile(r"-?(9{2,}|6{3,}|8{3,})(\.(0|9+))?")


def blank_declared(dataset: Dataset, declared: Collection[str]) -> None:
    """Make missing the values, annotations and symbols that are one of these words or numbers."""
    spellings = {word.strip().casefold() for word in declared}
    for word in declared:
        with suppress(ValueError):
            _blank(dataset, float(word), "as declared")

    def blanked(cells: list[str]) -> list[str]:
        return ["" if cell.casefold().removesuffix(".0") in spellings else cell for cell in cells]

    if spellings:
        dataset.annotations = {name: blanked(cells) for name, cells in dataset.annotations.items()}
        dataset.symbols = blanked(dataset.symbols)


def blank_codes(dataset: Dataset) -> None:
    for value in codes_among(dataset.values):
        _blank(dataset, value, "which lies far from all others and looks like a code for no measurement")


def blank_zeros(dataset: Dataset, why: str) -> None:
    """Among intensities, a zero means that nothing was quantified."""
    zeros = dataset.values == 0
    dataset.origin, dataset.values = "intensities", np.where(zeros, np.nan, dataset.values)
    dataset.notes.append(f"The {zeros.sum():,} zeros are missing values: {why}.")


def codes_among(values: Floats) -> list[float]:
    """The numbers such as 999 or -9999 that stand far from all the others, and so are codes for no value."""
    codes = []
    for extreme in (np.fmax, np.fmin):
        value = float(extreme.reduce(values, axis=None))
        if _CODE.fullmatch(f"{value:g}") and _stands_apart(values, value):
            codes.append(value)
            values = np.where(values == value, np.nan, values)
    return codes


def _stands_apart(values: Floats, value: float) -> bool:
    """Whether it is farther from the rest than they are from each other, or the only one below zero."""
    others = values != value
    low = np.fmin.reduce(values, axis=None, where=others, initial=np.inf)
    high = np.fmax.reduce(values, axis=None, where=others, initial=-np.inf)
    gap = max(value - high, low - value)
    return bool(low < high and (gap > high - low or value < 0 <= low))


def _blank(dataset: Dataset, value: float, why: str) -> None:
    found = dataset.values == value
    if found.any():
        dataset.values = np.where(found, np.nan, dataset.values)
        dataset.notes.append(f"Took {found.sum():,} value(s) of {value:g} as missing, {why}.")
