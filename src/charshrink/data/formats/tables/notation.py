"""Reading cells as numbers, whichever way decimals and missing values are spelled."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats
from charshrink.errors import InputError, quoted
from charshrink.files import PathLike

MISSING = {
    *("", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "nd", "n.d.", "<na>", "\\n"),
    *(".", "-", "--", "'--", "–", "—", "?", "#n/a", "#na", "#nv", "#null!"),
    # What instruments write where they measured nothing.
    *("filtered", "masked", "undetermined", "undet", "undet.", "undetected", "not detected", "not found", "n/d", "n/f"),
    *("no ct", "noct", "no cq", "no amp", "no call", "no data", "bdl", "blq", "bloq"),
    *(f"{below}{limit}" for below in ("<", "< ", "below ") for limit in ("lod", "loq", "lloq")),
}
_AS_NAN = {spelling: "nan" for word in MISSING for spelling in (word, word.upper(), word.title())}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
_DOTTED_DATE = r"(\d\d?\. ?\d\d?\. ?\d{2,4}|\d{4}\. ?\d\d?\. ?\d\d?)\.?$"
_NUMBER_LIKE = re.compile(f"(?!{_DOTTED_DATE})" + r"[+\-−]?[.,]?\d[\d.,'’\s]*(e[+\-−]?\d+)?", re.IGNORECASE)
_GROUPED = r"[+-]?[1-9]\d{{0,2}}([{0}]\d{{3}})+"


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number under some convention."""
    return (cell.isascii() and cell.replace(".", "", 1).isdigit()) or _NUMBER_LIKE.fullmatch(cell.strip()) is not None


class Notation(NamedTuple):
    """The decimal mark, and whether the other of point and comma may group thousands."""

    decimal: str = "."
    grouping: bool = False

    @property
    def other(self) -> str:
        return "," if self.decimal == "." else "."

    def number(self, cell: str) -> float | None:
        """The cell's value; NaN if it is missing; None if it is text."""
        if is_missing(cell):
            return np.nan
        whole, mark, fraction = cell.strip().replace("−", "-").partition(self.decimal)
        separators = r"\s'’" + (self.other if self.grouping else "")
        if not whole.isdigit() and re.fullmatch(_GROUPED.format(separators), whole):
            whole = re.sub(f"[{separators}]", "", whole)
        plain = whole + ("." if mark else "") + fraction
        return float(plain) if self.other not in whole + fraction and _PLAIN.fullmatch(plain) else None

    def numbers(self, cells: Sequence[str]) -> tuple[Floats, list[int]]:
        """The cells' values, and the positions of those that are text. Clean rows take the fast way."""
        joined = "\0".join(cells)
        if "_" not in joined and self.other not in joined:
            plain = cells if self.decimal == "." or not cells else joined.replace(",", ".").split("\0")
            with suppress(ValueError):
                return np.array(plain, dtype=float), []
            with suppress(ValueError):
                return np.array([_AS_NAN.get(cell, cell) for cell in plain], dtype=float), []
        values = [self.number(cell) for cell in cells]
        return np.array(values, dtype=float), [i for i, value in enumerate(values) if value is None]


def detect_notation(path: PathLike, cells: Iterable[str], delimiter: str, decimal: str | None) -> Notation:
    """The notation that some numeric cells show, unless `decimal` states it. 1,234 alone is not guessed at."""
    if decimal:
        return Notation(decimal, grouping=True)
    numbers = [cell.strip().replace("−", "-") for cell in cells]
    marked = {mark: [cell for cell in numbers if mark in cell] for mark in ".,"}
    for cell in marked[","]:
        if "." in cell:
            return Notation(max(".,", key=cell.rfind), grouping=True)
    certain = [m for m in ".," if any(not re.fullmatch(_GROUPED.format(m), cell) for cell in marked[m])]
    if certain:
        mark = max(certain, key=lambda m: len(marked[m]))
        return Notation(mark, grouping=mark == "." and delimiter != ";")
    mark = max(".,", key=lambda m: len(marked[m]))
    # Counts whose every 1000 and more is written as 1.234: decimals would hardly all have three digits.
    whole = [cell for cell in numbers if cell.isdecimal()]
    grouped = len(whole) > len(marked[mark]) / 2 >= 10 and max(map(len, whole)) == 3
    if not marked[mark] or (mark == "." and delimiter != ";" and not grouped):
        return Notation()
    if delimiter == ";" and len(marked[mark]) == len(numbers) and all(cell.count(mark) == 1 for cell in numbers):
        return Notation(mark)  # three decimals throughout
    raise InputError(
        path,
        f"{quoted(marked[mark][0])} is ambiguous: its {mark!r} may be a decimal mark or group thousands",
        'Say which mark is the decimal one, with `decimal: ","` or `decimal: "."`',
    )
