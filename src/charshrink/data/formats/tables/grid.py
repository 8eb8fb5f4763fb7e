"""A table as it lies in the file, read in one pass: a block of numbers, and the rows and columns of text around it."""

from dataclasses import dataclass, field

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.formats.tables.cells import Sheet, clean
from charshrink.data.formats.tables.notation import Notation, detect_notation, is_missing, looks_numeric
from charshrink.data.formats.tables.roles import text_names
from charshrink.data.limits import check_shape
from charshrink.data.names import is_never_measured
from charshrink.data.options import ReadOptions, key
from charshrink.data.vocabulary import TOTALS
from charshrink.errors import InputError, quoted
from charshrink.files import PathLike


@dataclass
class Grid:
    """`lines` has each row's line in the file, and `corner` is the name of the column of `row_ids`."""

    column_ids: list[str]
    row_ids: list[str] = field(default_factory=list)
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    text_rows: dict[str, list[str]] = field(default_factory=dict)
    text_columns: dict[str, list[str]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    corner: str = ""


def read_grid(path: PathLike, sheet: Sheet, ids: int | None, texts: set[int], options: ReadOptions) -> Grid:
    """`ids` is the column that names the rows, and `texts` are the other columns that hold no measurements."""
    header, names = sheet.header, text_names(options)
    aside = sorted(texts | {i for i, name in enumerate(header) if i == ids or not name}, reverse=True)
    _check_unnamed(path, sheet, [i for i in aside if i != ids and i not in texts])
    grid = Grid(_without(header, aside), corner="" if ids is None else header[ids])
    measured = [cell for cells in sheet.head for cell in _without(cells, aside)[:2000] if looks_numeric(cell)]
    if not measured:
        raise InputError(path, "it has no columns of numbers", "Give a table of expression values, with one header row")
    notation = detect_notation(path, measured, sheet.delimiter, options.decimal)
    if sum(looks_numeric(name) and notation.decimal in name for name in grid.column_ids) > len(grid.column_ids) / 2:
        raise InputError(path, "its first row holds measurements, not names", "Add a header row of IDs")
    kept: dict[int, list[str]] = {i: [] for i in reversed(aside) if i != ids and header[i]}
    buffer, width = bytearray(), len(grid.column_ids)
    strays: dict[int, dict[int, tuple[int, str]]] = {}  # text in a column of numbers, by column and row
    for number, cells in sheet.rows:
        name, part = f"line {number}" if ids is None else clean(cells[ids]), _without(cells, aside)
        if name.casefold() in TOTALS and key(name) not in names:
            sheet.notes.append(f"Set aside the row {name!r}, which adds up the others.")
            continue
        values, positions = notation.numbers(part)
        all_text = len(positions) > width / 2 and np.isnan(values).all()
        if all_text or number in sheet.described or key(name) in names or is_never_measured(name):
            _add_once(path, grid.text_rows, name, [clean(cell) for cell in part])
            continue
        for i in positions:
            if looks_numeric(part[i]) or not np.isnan(np.frombuffer(buffer)[i::width][-20:]).all():
                raise _not_a_number(path, number, grid.column_ids[i], part[i], notation)
            strays.setdefault(i, {})[len(grid.row_ids)] = number, part[i]
        buffer += values.data
        grid.row_ids.append(name)
        grid.lines.append(number)
        check_shape(path, *sorted((len(grid.row_ids), width)))
        for i, column in kept.items():
            column.append(clean(cells[i]))
    grid.values = np.frombuffer(buffer).reshape(-1, width)
    for i, column in kept.items():
        if header[i].casefold() in TOTALS and key(header[i]) not in names:
            sheet.notes.append(f"Set aside the column {header[i]!r}, which adds up the others.")
            continue
        # Instruments repeat their checks for each panel. A name that could be asked for must be unique.
        repeated = grid.text_columns.get(header[i], column) != column and key(header[i]) not in names
        _add_once(path, grid.text_columns, f"{header[i]} ({i + 1})" if repeated else header[i], column)
    _move_sparse_text(path, grid, strays, notation)
    return grid


def _without(cells: list[str], positions: list[int]) -> list[str]:
    """`cells` less those at `positions`, which are in falling order."""
    rest = cells.copy()
    for i in positions:
        del rest[i]
    return rest


def _add_once(path: PathLike, texts: dict[str, list[str]], name: str, cells: list[str]) -> None:
    if texts.setdefault(name, cells) != cells:
        raise InputError(path, f"two rows or columns of text are both named {quoted(name)}", "Rename or remove one")


def _check_unnamed(path: PathLike, sheet: Sheet, positions: list[int]) -> None:
    """A column with no name may be empty or, if it is the first, hold row numbers."""
    for i in positions:
        if i > 0 and not all(is_missing(cells[i]) for cells in sheet.head):
            raise InputError(path, f"column {i + 1:,} has values but no ID", "Name the column, or remove it")


def _move_sparse_text(
    path: PathLike, grid: Grid, strays: dict[int, dict[int, tuple[int, str]]], notation: Notation
) -> None:
    """A column that began empty and then held only text, such as remarks, is a column of text after all."""
    for i, cells in strays.items():
        if not np.isnan(grid.values[:, i]).all():
            number, cell = next(iter(cells.values()))
            raise _not_a_number(path, number, grid.column_ids[i], cell, notation)
        column = [clean(cells[row][1]) if row in cells else "" for row in range(len(grid.row_ids))]
        _add_once(path, grid.text_columns, grid.column_ids[i], column)
    if strays:
        moved = sorted(strays, reverse=True)
        grid.values, grid.column_ids = np.delete(grid.values, moved, axis=1), _without(grid.column_ids, moved)
        grid.text_rows = {name: _without(cells, moved) for name, cells in grid.text_rows.items()}


def _not_a_number(path: PathLike, number: int, column: str, cell: str, notation: Notation) -> InputError:
    cure = "Correct it, list it under `missing` if it means no value, or list its row or column under `ignore`"
    if looks_numeric(cell):
        cure = f"The decimal mark was taken to be {notation.decimal!r}; use one throughout, or set `decimal`"
    return InputError(path, f"line {number:,}, column {quoted(column)}: {quoted(cell)} is not a number", cure)
