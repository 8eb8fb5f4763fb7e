"""A header and rows of text cells, from delimited text or a workbook, as people really save them."""

import csv
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from charshrink.data.formats import detect_format
from charshrink.data.limits import MAX_LINE, check_bytes
from charshrink.data.options import find
from charshrink.data.tables.decoding import lines, open_bytes
from charshrink.data.tables.notation import looks_numeric
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

Row = tuple[int, list[str]]  # the line's number and its cells
HEAD_ROWS, HEAD_CELLS = 200, 200_000
DELIMITERS = "\t;|,"


class Sheet(NamedTuple):
    """`head` is the first few of `rows`, to judge the layout by. Every row is as wide as the header."""

    header: list[str]
    head: list[list[str]]
    rows: Iterator[Row]
    delimiter: str
    notes: list[str]


def clean(cell: str) -> str:
    """An ID or a label without stray or invisible spacing, in one Unicode form."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", cell)).replace("\xa0", " ")
    return cell.strip()


def open_sheet(path: PathLike, encoding: str | None = None, worksheet: str | None = None) -> Sheet:
    workbook = detect_format(path) == "xlsx"
    delimiter, raw = ("", _workbook_rows(path, worksheet)) if workbook else _text_rows(path, encoding)
    rows = (row for row in raw if any(map(str.strip, row[1])))
    head: list[Row] = []
    for row in rows:
        head.append(row)
        if len(head) >= HEAD_ROWS or (len(head) >= 12 and len(head) * len(row[1]) > HEAD_CELLS):
            break
    start = _header_position(head)
    if len(head) < start + 2:
        raise InputError(path, "it has no rows of data under a header", "Check that it is the right file, and whole")
    header, body = [clean(cell) for cell in head[start][1]], head[start + 1 :]
    if not workbook and all(len(cells) == len(header) + 1 for _, cells in body[:3]) and _used(body) > len(header):
        header.insert(0, "")  # R writes no cell above the row names
    del header[max(_used([(0, header)]), min(_used(body), len(header))) :]
    notes = [f"Skipped {start} line(s) above the header on line {head[start][0]}."] if start else []
    fitted = _fit_to_header(path, chain(body, rows), len(header), pad=workbook)
    first = list(islice(fitted, len(body)))
    return Sheet(header, [cells for _, cells in first], chain(first, fitted), delimiter, notes)


def _used(rows: list[Row]) -> int:
    """The width of some rows without the empty cells at their ends."""
    return max(next(i for i in range(len(cells), 0, -1) if cells[i - 1].strip()) for _, cells in rows)


def _header_position(head: list[Row]) -> int:
    """The first row that is about as full as the rest. Titles and comments fill few cells."""
    filled = [sum(1 for cell in cells if cell.strip()) for _, cells in head]
    usual = sorted(filled)[len(filled) * 3 // 4] if filled else 0
    for enough in (max(2, usual - 1), max(2, usual // 2 + 1)):
        for position, count in enumerate(filled):
            comment = head[position][1][0].startswith("# ") and count != usual
            if count >= enough and not comment:
                numeric = sum(map(looks_numeric, head[position][1][:500]))
                above = position and filled[position - 1] > usual / 2 and numeric > min(count, 500) / 2
                return position - 1 if above else position
    return 0


def _fit_to_header(path: PathLike, rows: Iterator[Row], width: int, pad: bool) -> Iterator[Row]:
    for number, cells in rows:
        if len(cells) != width:
            if any(map(str.strip, cells[width:])) or (len(cells) < width and not pad):
                raise InputError(
                    path,
                    f"line {number:,} has {len(cells):,} cells but the header has {width:,}",
                    "Mend or remove that line; if it is the last, the file may be truncated",
                )
            cells = cells[:width] + [""] * (width - len(cells))
        yield number, cells


def _text_rows(path: PathLike, encoding: str | None) -> tuple[str, Iterator[Row]]:
    start = [line[:5000] for line in islice(filter(str.strip, lines(path, encoding)), 30)]
    declared = re.fullmatch(r'"?sep=(.)"?\n', start[0]) if start else None  # Excel's hint; it then counts as a title
    delimiter = declared[1] if declared else _guess_delimiter(start[len(start) // 2 :])
    return delimiter, _split_lines(path, encoding, delimiter)


def _guess_delimiter(sample: list[str]) -> str:
    """Of the delimiters that most lines hold, the one that leaves the most numbers. Spaces are the last resort."""

    def numbers(delimiter: str) -> int:
        return sum(looks_numeric(cell) for line in sample for cell in next(csv.reader([line], delimiter=delimiter)))

    bare = [re.sub(r'"[^"]*"', "", line) for line in sample]
    common = [delimiter for delimiter in DELIMITERS if sum(delimiter in line for line in bare) >= len(bare) / 2]
    return max(common, key=numbers, default=" ")


def _split_lines(path: PathLike, encoding: str | None, delimiter: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    source, number = lines(path, encoding), 0
    for line in source:
        number += 1
        if '"' not in line:
            yield number, line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)
            continue
        # The mark after the last line shows up in a cell only if a quote is never closed.
        rest = chain([line], islice(source, 20), ["\0"])
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
        cells = next(reader)
        swallowed = any(cell.count(delimiter) > len(cells) and "\n" in cell for cell in cells[: reader.line_num * 50])
        if reader.line_num > 1 and (cells[-1].endswith("\0") or swallowed):
            raise InputError(path, f"line {number:,} has a quote that is not closed", "Close or remove the stray quote")
        yield number, cells
        number += reader.line_num - 1


def _workbook_rows(path: PathLike, worksheet: str | None) -> Iterator[Row]:
    from openpyxl import load_workbook

    with open_bytes(path) as stream:
        try:
            check_bytes(path, sum(member.file_size for member in zipfile.ZipFile(stream).infolist()))
            with warnings.catch_warnings(action="ignore"):  # about styles, which play no part
                book = load_workbook(stream, read_only=True, data_only=True)
            sheet = _choose_worksheet(path, book, worksheet)
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                yield number, ["" if value is None else _cell_text(value) for value in values]
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            cause = f"it is a zip archive but not a readable xlsx workbook ({error})"
            raise InputError(path, cause, "Unpack it, or save it again as xlsx or CSV") from None


def _cell_text(value: Any) -> str:
    """A whole number has no decimals, so that an ID or a label stored as 1.0 is the 1 that the spreadsheet shows."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _choose_worksheet(path: PathLike, book: Any, name: str | None) -> Any:
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare them wrongly
    if name is None:
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        tables = [sheet for sheet in visible if _holds_table(sheet)]
        if len(tables) <= 1:
            return (tables or book.worksheets)[0]
    elif found := find(name, book.sheetnames):
        return book[found]
    cause = f"it has no worksheet {name!r}" if name else "it has several worksheets with tables"
    raise InputError(path, cause, f"Set `worksheet` to one of {listed(book.sheetnames)}")


def _holds_table(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), 30)
    return sum(sum(value is not None for value in values) >= 2 for values in rows) >= 2
