"""Expression tables, with samples in rows or in columns, read in one pass."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.data.limits import check_shape
from charshrink.data.options import ReadOptions, key
from charshrink.data.tables.cells import Sheet, clean, open_sheet
from charshrink.data.tables.notation import Notation, detect_notation, is_missing, looks_numeric
from charshrink.data.tables.roles import LABELS, SYMBOLS, id_column, samples_are_rows, text_columns, text_names
from charshrink.errors import InputError, listed, quoted
from charshrink.files import PathLike


@dataclass
class _Grid:
    """A table as it lies in the file: a block of numbers, and the rows and columns of text around it."""

    column_ids: list[str]
    row_ids: list[str] = field(default_factory=list)
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    text_rows: dict[str, list[str]] = field(default_factory=dict)
    text_columns: dict[str, list[str]] = field(default_factory=dict)


def read_table(
    path: PathLike, options: ReadOptions, samples: Collection[str] = (), features: Collection[str] = ()
) -> Dataset:
    """Read a CSV, TSV or xlsx table. IDs known to be `samples` or `features` tell which way round it lies."""
    sheet = open_sheet(path, options.encoding, options.worksheet)
    check_shape(path, features=len(sheet.header) - 100)
    texts = text_columns(sheet, options)
    ids = id_column(path, sheet, texts, options)
    grid = _read_grid(path, sheet, ids, texts, options)
    corner, notes = "" if ids is None else sheet.header[ids], sheet.notes
    in_rows = ids is None or samples_are_rows(
        corner, grid.row_ids, grid.column_ids, grid.text_rows, grid.text_columns, options, samples, features
    )
    if in_rows is None:
        in_rows = len(grid.row_ids) <= len(grid.column_ids)
        side = "rows" if in_rows else "columns"
        notes.append(f"Samples were taken to be in {side}, the shorter side. Set `samples_in` if they are not.")
    if ids is None:
        notes.append("No column holds sample IDs, so samples are named by their line.")
    for kind, names in (("columns", grid.text_columns), ("rows", grid.text_rows)):
        if others := [name for name in names if key(name) not in (*LABELS, key(options.label or "class"))]:
            notes.append(f"Not used as measurements: the {kind} {listed(others)}.")
    if in_rows:
        return Dataset(grid.values, grid.row_ids, grid.column_ids, annotations=grid.text_columns, notes=notes)
    by_key = {key(name): cells for name, cells in grid.text_columns.items()}
    symbols = next((by_key[name] for name in SYMBOLS if name in by_key), [])
    return Dataset(grid.values.T, grid.column_ids, grid.row_ids, symbols, grid.text_rows, notes=notes)


def _read_grid(path: PathLike, sheet: Sheet, ids: int | None, texts: set[int], options: ReadOptions) -> _Grid:
    header, names = sheet.header, text_names(options)
    aside = sorted(texts | {i for i, name in enumerate(header) if i == ids or not name}, reverse=True)
    _check_unnamed(path, sheet, [i for i in aside if i != ids and i not in texts])
    grid = _Grid(_without(header, aside))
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
        values, positions = notation.numbers(part)
        if key(name) in names or name.startswith("__") or (len(positions) > width / 2 and np.isnan(values).all()):
            _add_once(path, grid.text_rows, name, [clean(cell) for cell in part])
            continue
        if not name:
            raise InputError(path, f"line {number:,} has no ID", "Give the row an ID, or remove it")
        for i in positions:
            if looks_numeric(part[i]) or not np.isnan(np.frombuffer(buffer)[i::width][-20:]).all():
                raise _not_a_number(path, number, grid.column_ids[i], part[i], notation)
            strays.setdefault(i, {})[len(grid.row_ids)] = number, part[i]
        buffer += values.data
        grid.row_ids.append(name)
        check_shape(path, *sorted((len(grid.row_ids), width)))
        for i, column in kept.items():
            column.append(clean(cells[i]))
    grid.values = np.frombuffer(buffer).reshape(-1, width)
    for i, column in kept.items():
        _add_once(path, grid.text_columns, header[i], column)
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
    path: PathLike, grid: _Grid, strays: dict[int, dict[int, tuple[int, str]]], notation: Notation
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
    cure = "Correct it, leave it empty if it is missing, or list its row or column under `ignore`"
    if looks_numeric(cell):
        cure = f"The decimal mark was taken to be {notation.decimal!r}; use one throughout, or set `decimal`"
    return InputError(path, f"line {number:,}, column {quoted(column)}: {quoted(cell)} is not a number", cure)
