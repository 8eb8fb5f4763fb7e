"""Columns of dates, as numbers of days."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.cohort.numbers import is_blank
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

_TIME_OF_DAY = re.compile(r"[ T]\d\d?:\d\d.*")
_PLAIN = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
_ORDERS = {"day first": ("%d %m %Y", "%d %m %y"), "month first": ("%m %d %Y", "%m %d %y")}
_ISO = "Write the dates as year-month-day, such as 2012-03-07"


def _day(text: str, formats: Sequence[str]) -> date | None:
    parts = " ".join(re.findall(r"\d+|[^\W\d_]+", _TIME_OF_DAY.sub("", text)))
    for form in (*_PLAIN, *formats):
        with suppress(ValueError):
            return datetime.strptime(parts, form).date()
    return None


def is_date(text: str) -> bool:
    return 6 <= len(text) <= 32 and any(_day(text, formats) for formats in _ORDERS.values())


def holds_dates(texts: Sequence[str]) -> bool:
    """Whether most of the first filled cells are dates."""
    filled = [text for text in texts if not is_blank(text)][:20]
    return sum(map(is_date, filled)) > len(filled) / 2


def read_dates(path: PathLike, columns: Mapping[str, Sequence[str]]) -> dict[str, Floats]:
    """Each column as days from a fixed one, with NaN for none. Day and month have one order in all of them."""
    filled = {name: [text for text in dict.fromkeys(texts) if not is_blank(text)] for name, texts in columns.items()}
    for name, texts in filled.items():
        if odd := [text for text in texts if not is_date(text)]:
            cure = f"{_ISO}, or give --missing {odd[0]!r} if that means no date"
            raise InputError(path, f"{name!r} should hold dates, but has {listed(odd, 5)}", cure)
    cells = [text for texts in filled.values() for text in texts]
    readings = [{text: _day(text, formats) for text in cells} for formats in _ORDERS.values()]
    possible = [days for days in readings if all(days.values())]
    if not possible:
        clash = [next(text for text, day in days.items() if day is None) for days in readings]
        raise InputError(path, f"the dates {listed(clash)} have day and month in different orders", _ISO)
    if swappable := [text for text in cells if possible[0][text] != possible[-1][text]]:
        raise InputError(path, f"in dates such as {listed(swappable, 3)}, the day and the month could be swapped", _ISO)
    numbers = {text: day.toordinal() for text, day in possible[0].items() if day}
    return {name: np.array([numbers.get(text, np.nan) for text in texts]) for name, texts in columns.items()}
