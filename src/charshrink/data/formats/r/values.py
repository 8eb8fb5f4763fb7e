"""R's vectors, matrices and data frames, as texts and numbers."""

from datetime import UTC, datetime, timedelta

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.formats.r.serialisation import INTEGER, INTEGER_NA, LOGICAL, REAL, TEXT, RObject
from charshrink.data.formats.tables.cells import clean
from charshrink.data.limits import MAX_FEATURES, check_shape
from charshrink.data.vocabulary import UNKNOWN
from charshrink.files import PathLike

Column = tuple[str, list[str]]
_INTEGER_64_NA = -(2**63)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def is_a(item: RObject, kind: str) -> bool:
    return kind in item["class"].texts()


def is_frame(item: RObject) -> bool:
    return is_a(item, "data.frame") or ("listData" in item.attributes and "nrows" in item.attributes)


def is_matrix(item: RObject) -> bool:
    """An ordinary one of numbers, or a general one of the Matrix package."""
    if "Dim" in item.attributes:
        return "".join(item["class"].texts()).startswith("dg")
    return item.kind in (INTEGER, REAL) and len(item["dim"].value) == 2 and not is_a(item, "Surv")


def is_numeric(item: RObject) -> bool:
    others = ("factor", "Date", "POSIXct", "Surv", "haven_labelled")
    return item.kind in (INTEGER, REAL) and not any(is_a(item, kind) for kind in others)


def floats(item: RObject) -> Floats:
    if is_a(item, "integer64"):
        whole = _integers_64(item)
        return np.where(whole == _INTEGER_64_NA, np.nan, whole)
    values = np.array(item.value, float)
    if item.kind != REAL:
        values[values == INTEGER_NA] = np.nan
    return values


def _integers_64(item: RObject) -> Ints:
    """The bit64 package keeps them in the bits of doubles."""
    return np.array(item.value, float).view(np.int64)


def _labelled(item: RObject) -> list[str]:
    """A column from SPSS or Stata: its labels if every value has one, and otherwise its numbers."""
    cells, labels = texts(RObject(item.kind, item.value)), item["labels"]
    names = dict(zip(texts(RObject(labels.kind, labels.value)), texts(labels["names"])))
    absent = {"", *texts(item["na_values"]), *(code for code, name in names.items() if name.casefold() in UNKNOWN)}
    cells = ["" if cell in absent else cell for cell in cells]
    return [names.get(cell, "") for cell in cells] if set(cells) <= {"", *names} else cells


def texts(item: RObject) -> list[str]:
    """A vector as R would print it, with "" where it is missing. Anything else gives no texts."""
    if isinstance(item.value, range) and len(item.value) > MAX_FEATURES:
        return []
    if is_a(item, "haven_labelled") or (is_a(item, "labelled") and item["labels"].kind):
        return _labelled(item)
    if is_a(item, "integer64"):
        return ["" if number == _INTEGER_64_NA else str(number) for number in _integers_64(item).tolist()]
    if item.kind == TEXT:
        return list(map(clean, item.texts()))
    if item.kind not in (LOGICAL, INTEGER, REAL):
        return []
    levels = texts(item["levels"])

    def text(number: float) -> str:
        if levels:
            return levels[int(number) - 1]
        if item.kind == LOGICAL:
            return str(bool(number))
        if is_a(item, "Date") and abs(number) < 1e6:
            return f"{_EPOCH + timedelta(days=number):%Y-%m-%d}"
        if is_a(item, "POSIXct") and abs(number) < 1e10:
            return f"{_EPOCH + timedelta(seconds=number):%Y-%m-%d %H:%M:%S}"
        return str(int(number)) if number.is_integer() else repr(number)

    return ["" if number != number else text(number) for number in floats(item).tolist()]


def members_of(frame: RObject) -> list[tuple[str, RObject]]:
    return (frame["listData"] if "listData" in frame.attributes else frame).members()


def row_count(frame: RObject) -> int:
    """R stores the row numbers 1 … n as the pair (NA, ±n)."""
    if "nrows" in frame.attributes:
        return int(frame["nrows"].value[0])
    names = frame["row.names"]
    compact = names.kind == INTEGER and len(names.value) == 2 and names.value[0] == INTEGER_NA
    return abs(int(names.value[1])) if compact else len(names.value)


def row_names(frame: RObject) -> list[str]:
    names = texts(frame["rownames" if "nrows" in frame.attributes else "row.names"])
    return names if len(names) == row_count(frame) and all(names[:1]) else numbered(row_count(frame))


def surv_columns(frame: RObject) -> dict[str, str]:
    """The type of the `Surv` that each of these columns is a part of."""
    return {
        f"{name}.{part}": "".join(member["type"].texts())
        for name, member in members_of(frame)
        if is_a(member, "Surv")
        for part in dimension_names(member["dimnames"])[1]
    }


def numbered(count: int) -> list[str]:
    return [str(i + 1) for i in range(count)]


def columns(frame: RObject) -> list[Column]:
    """A matrix within a frame, as `scale` and `Surv` make, gives a column for each of its own. Lists give none."""
    rows, found = row_count(frame), []
    for name, member in members_of(frame):
        cells = texts(member)
        if len(cells) == rows:
            found.append((name, cells))
        elif len(member["dim"].value) == 2 and cells:
            parts = dimension_names(member["dimnames"])[1] or numbered(len(cells) // rows)
            found += [(f"{name}.{part}", cells[i * rows : (i + 1) * rows]) for i, part in enumerate(parts)]
    return found


def dimension_names(names: RObject) -> tuple[list[str], list[str]]:
    return (texts(names.value[0]), texts(names.value[1])) if len(names.value) == 2 else ([], [])


def matrix(path: PathLike, item: RObject) -> tuple[Floats, list[str], list[str]]:
    """A dense or sparse matrix, with the names of its rows and columns if it has them."""
    slots = item.attributes
    rows, width = map(int, item["Dim" if "Dim" in slots else "dim"].value)
    check_shape(path, *sorted((rows, width)))
    names = dimension_names(item["Dimnames" if "Dim" in slots else "dimnames"])
    if "i" not in slots and "j" not in slots:
        return floats(slots.get("x", item)).reshape(width, rows).T, *names

    def places(slot: str) -> np.ndarray:
        """Each entry's row or column, which a compressed matrix gives as where each one starts."""
        starts = item["p"].value
        return item[slot].value if slot in slots else np.repeat(np.arange(len(starts) - 1), np.diff(starts))

    values = np.zeros((rows, width))
    np.add.at(values, (places("i"), places("j")), floats(item["x"]))
    return values, *names
