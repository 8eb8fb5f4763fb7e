"""The one reader of clinical numbers: outcomes, times and covariates.

A filled cell is a mark for no value, or it is read, or it is refused and quoted. None becomes missing in silence.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.cohort.labels import is_unknown
from charshrink.data.formats.missing import codes_among
from charshrink.data.formats.tables.notation import Notation, detect_notation
from charshrink.data.names import words
from charshrink.data.vocabulary import DAYS_IN, NO_NUMBER, TIME_UNITS
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

_CELL = re.compile(
    r"(?P<limit>[<>]=?|[≤≥])? *"
    r"(?P<number>[+-]?(?:\d+(?:[.,'’]\d+| \d{3}\b)*\.?|[.,]\d+)(?:e[+-]?\d+)?)"
    r"(?P<plus>\+| ?(?:or|and) (?:older|over|above|more))? *"
    r"(?P<unit>(?:[%°/]|[^\W\d_])[^\s\d]*(?:[23]|10\^?\d+/\w+)?(?: [^\W\d]+)?)?",
    re.IGNORECASE,
)
SAME_UNIT = "same"  # as `time_unit`, it vouches for the unit of the training data
_LONE_NEGATIVE_CODES = (-1, -7, -8, -9)
CODE_GAP = 1.5  # standard deviations below all other values, from which one of those is a code and no measurement


class Numbers(NamedTuple):
    """A column's `values`, with NaN for none; its `unit` from its cells or its name, or ""; and `notes` to the user."""

    values: Floats
    unit: str
    notes: list[str]


def is_blank(text: str) -> bool:
    """Whether a cell of numbers or dates is empty or holds a mark for no value."""
    return is_unknown(text) or text.casefold() in NO_NUMBER


def parse_cell(text: str) -> re.Match[str] | None:
    """The parts of a cell such as "<0.5 ng/mL", or None if it is not one number."""
    return _CELL.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-").strip())


def read_numbers(path: PathLike, name: str, texts: Sequence[str], decimal: str | None = None) -> Numbers:
    """Read the column `name`. `decimal` is the user's decimal mark, for where the cells do not show it."""
    cells = {text: parse_cell(text) for text in texts if not is_blank(text)}
    found = {text: match for text, match in cells.items() if match}
    notation = _notation(path, name, [match["number"] for match in found.values()], decimal)
    read = {text: notation.number(match["number"]) for text, match in found.items()}
    if odd := [text for text in cells if read.get(text) is None]:
        cure = f"Correct those cells, or give --missing {odd[0]!r} if that means no value"
        if len(odd) > len(cells) / 2:
            cure = "Choose a column of numbers; for classes, use --label"
        raise InputError(path, f"{name!r} should hold numbers, but has {listed(odd, 5)}", cure)
    unit = _unit(path, name, [found[text] for text in texts if text in found])
    values, notes = np.array([read.get(text, np.nan) for text in texts], float), []
    if limits := [text for text, match in found.items() if match["limit"] or match["plus"]]:
        count = sum(text in limits for text in texts)
        notes.append(f"In {name!r}, {count:,} cell(s) give a limit, which is taken as the value: {listed(limits, 5)}.")
    for code in _codes(values):
        notes.append(
            f"In {name!r}, {(values == code).sum():,} value(s) of {code:g} lie far from all others, and are taken as "
            "a code for no value."
        )
        values = np.where(values == code, np.nan, values)
    return Numbers(values, unit, notes)


def _notation(path: PathLike, name: str, numbers: list[str], decimal: str | None) -> Notation:
    try:
        return detect_notation(path, numbers, "", None)
    except InputError:
        if decimal:
            return Notation(decimal, grouping=True)
    marked = [number for number in numbers if not number.isdecimal()]
    cause = f"in {name!r}, the mark in {listed(marked, 3)} could stand for thousands or decimals"
    raise InputError(path, cause, "Say which is the decimal mark, with --decimal . or --decimal ,")


def _unit(path: PathLike, name: str, cells: list[re.Match[str]]) -> str:
    """The one unit of the cells. A cell may leave it out if most others, or the column's name, state it."""
    own = [plain_unit(cell["unit"]) for cell in cells if cell["unit"]]
    if len(set(own)) > 1:
        examples = {plain_unit(cell["unit"]): cell[0] for cell in cells if cell["unit"]}
        cause = f"{name!r} mixes units, as in {listed(examples.values(), 4)}"
        raise InputError(path, cause, "Give every sample in one unit")
    named = unit_in(name) or ("year" if "age" in words(name).split() and set(own) == {"year"} else "")
    bare = len(cells) - len(own)
    if own and bare and own[0] != named and (named or bare >= len(own)):
        example = next(cell[0] for cell in cells if cell["unit"])
        cause = f"in {name!r}, some cells such as {example!r} have a unit or a remark, and the others have none"
        raise InputError(path, cause, "Give every sample in one unit")
    return own[0] if own else named


def plain_unit(unit: str) -> str:
    plain = unit.casefold().removesuffix(" old").rstrip(".")
    return TIME_UNITS.get(plain, plain)


def unit_in(name: str) -> str:
    """The unit of time that a column's name states, or ""."""
    units = {TIME_UNITS[word] for word in words(name).split() if word in TIME_UNITS and len(word) > 1}
    return units.pop() if len(units) == 1 else ""


def _codes(values: Floats) -> list[float]:
    known = values[~np.isnan(values)]
    if len(set(known)) < 5:
        return []
    others = known[known > known.min()]
    gap = others.min() - known.min()
    lone = known.min() in _LONE_NEGATIVE_CODES and others.min() > 0 and gap > CODE_GAP * others.std()
    return sorted({*codes_among(known), *([float(known.min())] if lone else [])})


def conversion(path: PathLike, name: str, unit: str, wanted: str) -> float:
    """The factor that turns a column's `unit` into the training data's. It is 1 if either is not stated."""
    if unit in (wanted, SAME_UNIT, "") or not wanted:
        return 1.0
    if unit in DAYS_IN and wanted in DAYS_IN:
        return DAYS_IN[unit] / DAYS_IN[wanted]
    cause = f"{name!r} is in {unit!r}, and the training data's is in {wanted!r}"
    raise InputError(path, cause, "Write both in one unit")
