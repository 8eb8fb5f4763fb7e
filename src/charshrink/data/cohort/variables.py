"""Annotations as numbers or categories."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.labels import MOST_CODES, is_unknown
from charshrink.data.cohort.numbers import is_blank, parse_cell, read_numbers, unit_in
from charshrink.data.dataset import Dataset
from charshrink.data.names import words
from charshrink.errors import InputError
from charshrink.files import PathLike

# Names of things that happen to a sample in the laboratory. Their numbers are codes, not amounts.
TECHNICAL = re.compile(
    r"batch|plate|\blab(oratory)?\b|\bsite|cent(er|re)|hospital|\brun\b|lane|flow "
    r"?cell|chip|slide|scan|date|study|series"
    r"|cohort|platform|instrument|operator|protocol|\bkit\b|\blot\b"
)


class Categorical(list[str]):
    """An annotation that its source declared to be a category, though its values may be numbers."""


def is_number(name: str, texts: Sequence[str]) -> bool:
    """Whether a column is meant as a number: most of its cells are one, and it has more than two values.

    With only a few values, a cell that is no plain number, such as the stage "2b", makes it a category.
    """
    if isinstance(texts, Categorical):
        return False
    filled = [text for text in texts if not is_blank(text)]
    cells = [cell for cell in map(parse_cell, filled) if cell]
    distinct = len({cell["number"] for cell in cells})
    if distinct <= 2 or len(cells) < len(filled) / 2 or (TECHNICAL.search(words(name)) and distinct <= len(texts) / 2):
        return False
    return distinct > MOST_CODES or (len(cells) == len(filled) and len({cell["unit"] for cell in cells}) == 1)


def amounts(name: str, texts: Sequence[str]) -> Floats | None:
    """The annotation as numbers, with NaN where unknown; None if it is a category or cannot be read."""
    with suppress(InputError):
        return read_numbers(name, name, texts).values if is_number(name, texts) else None
    return None


def read_covariate(path: PathLike, dataset: Dataset, name: str, decimal: str | None = None) -> None:
    """Rewrite a covariate that is a number in plain digits, with a note of how it was read, or refuse its odd cells."""
    if is_number(name, dataset.annotations[name]):
        values, unit, notes = read_numbers(path, name, dataset.annotations[name], decimal)
        ending = f" {unit}" if unit != unit_in(name) else ""
        dataset.annotations[name] = ["" if np.isnan(value) else f"{value:.12g}{ending}" for value in values]
        dataset.notes += notes


def categories(texts: Sequence[str]) -> Ints:
    """A code from 0 for each text, and −1 where it is unknown."""
    codes: dict[str, int] = {}
    return np.array([-1 if is_unknown(text) else codes.setdefault(text, len(codes)) for text in texts])


def indicators(codes: Ints) -> Floats:
    return (codes[:, None] == np.unique(codes)).astype(float)
