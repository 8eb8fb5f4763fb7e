"""Annotations as numbers or categories."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.labels import is_unknown
from charshrink.data.dataset import Dataset
from charshrink.data.names import words
from charshrink.data.options import find

# Names of things that happen to a sample in the laboratory. Their numbers are codes, not amounts.
TECHNICAL = re.compile(
    r"batch|plate|\blab(oratory)?\b|\bsite|cent(er|re)|hospital|\brun\b|lane|flow "
    r"?cell|chip|slide|scan|date|study|series"
    r"|cohort|platform|instrument|operator|protocol|\bkit\b|\blot\b"
)


_AMOUNT = re.compile(r"([+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s*([^\W\d]*|%)", re.IGNORECASE)


def amounts(name: str, texts: Sequence[str]) -> Floats | None:
    """The annotation as numbers, such as 61 for "61 years", with NaN where unknown; None if it is a category."""
    found = [None if is_unknown(text) else _AMOUNT.fullmatch(text) for text in texts]
    known = [match for match in found if match]
    if len(known) < 0.9 * sum(not is_unknown(text) for text in texts) or len({match[2] for match in known}) != 1:
        return None
    distinct = len({match[1] for match in known})
    if distinct <= 2 or (TECHNICAL.search(words(name)) and distinct <= len(texts) / 2):
        return None
    return np.array([amount_of(text) for text in texts])


def categories(texts: Sequence[str]) -> Ints:
    """A code from 0 for each text, and −1 where it is unknown."""
    codes: dict[str, int] = {}
    return np.array([-1 if is_unknown(text) else codes.setdefault(text, len(codes)) for text in texts])


def indicators(codes: Ints) -> Floats:
    return (codes[:, None] == np.unique(codes)).astype(float)


def design_columns(dataset: Dataset, covariates: Iterable[str], batch: str | None = None) -> Floats:
    """A row per sample. An amount is standardised; each value of a category has a column, as has being unknown."""
    columns: list[Floats] = [np.empty((len(dataset.samples), 0))]
    for name in filter(None, (batch, *covariates)):
        texts = dataset.annotations[find(name, dataset.annotations) or name]
        values = None if name == batch else amounts(name, texts)
        if values is None:
            columns.append(indicators(categories(texts)))
        else:
            columns.append(
                np.column_stack([np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values)), np.isnan(values)])
            )
    return np.hstack(columns)


def amount_of(text: str) -> float:
    """The number in one cell, such as 61 for "61 years"; NaN if it has none."""
    match = None if is_unknown(text) else _AMOUNT.fullmatch(unicodedata.normalize("NFKC", text))
    return float(match[1].replace(",", ".")) if match else np.nan
