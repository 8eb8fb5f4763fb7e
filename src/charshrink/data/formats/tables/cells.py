"""A header and rows of text cells, from delimited text or a workbook, as people really save them."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from charshrink.data.formats.decoding import lines
from charshrink.data.formats.detect import detect_format
from charshrink.data.formats.tables.header import (
    Row,
    header_position,
    holds_counts,
    is_shifted,
    names_for_counts,
    used_width,
)
from charshrink.data.formats.tables.notation import looks_numeric
from charshrink.data.formats.tables.workbook import workbook_rows
from charshrink.data.limits import MAX_LINE
from charshrink.data.vocabulary import TOTALS
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

HEAD_ROWS, HEAD_CELLS = 200, 200_000
DELIMITERS = "\t;|,"


class Sheet(NamedTuple):
    """`head` is the first few of `rows`, to judge the layout by. Every row is as wide as the header.

    The lines in `described` hold annotations, whatever they look like. `doubt` says why cells may be empty that should
    not.
    """

    header: list[str]
    head: list[list[str]]
    rows: Iterator[Row]
    delimiter: str
    notes: list[str]
    described: Collection[int] = ()
    doubt: str = ""

    def columns(self, kept: Sequence[int]) -> "Sheet":
        """The sheet with these columns alone."""
        return self._replace(
            header=[self.header[i] for i in kept],
            head=[[cells[i] for i in kept] for cells in self.head],
            rows=((number, [cells[i] for i in kept]) for number, cells in self.rows),
        )

    def without(self, missing: Collection[str]) -> "Sheet":
        """The sheet with these words as empty cells."""
        unwanted = {word.strip().casefold() for word in missing}

        def blanked(cells: list[str]) -> list[str]:
            return ["" if cell.strip().casefold() in unwanted else cell for cell in cells]

        rows = ((number, blanked(cells)) for number, cells in self.rows)
        return self._replace(head=list(map(blanked, self.head)), rows=rows) if unwanted else self


def clean(cell: str) -> str:
    """An ID or a label without stray or invisible spacing, in one Unicode form."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", cell)).replace("\xa0", " ")
    return cell.strip()


def open_sheet(
    path: PathLike,
    encoding: str | None = None,
    worksheet: str | None = None,
    *,
    counts: bool = False,
    named: Collection[str] = (),
) -> Sheet:
    """With `counts` the table may be one of counts that has no header. The user has `named` some of its columns."""
    workbook = detect_format(path) == "xlsx"
    doubts: list[str] = []
    delimiter, raw = ("", workbook_rows(path, worksheet, doubts)) if workbook else text_rows(path, encoding)
    rows = (row for row in raw if any(map(str.strip, row[1])))
    head: list[Row] = []
    for row in rows:
        head.append(row)
        if len(head) >= HEAD_ROWS or (len(head) >= 12 and len(head) * len(row[1]) > HEAD_CELLS):
            break
    start = header_position(head, named)
    if len(head) < start + 2:
        raise InputError(path, "it has no rows of data under a header", "Check that it is the right file, and whole")
    header, body = [clean(cell) for cell in head[start][1]], head[start + 1 :]
    notes = [f"Skipped {start} line(s) above the header on line {head[start][0]}."] if start else []
    if counts and holds_counts(header[: used_width(head[start : start + 1])], body):
        header, body = names_for_counts(head[start:]), head[start:]
        notes = [f"There is no header, so the columns were named {listed(header, 4)}."]
    elif (
        not workbook
        and all(len(cells) > len(header) >= used_width([(0, cells)]) - 1 for _, cells in body[:3])
        and used_width(body) > len(header)
    ):
        header.insert(0, "")  # R writes no cell above the row names
    elif not workbook and header[0] and not header[-1] and is_shifted(header, body):
        header = ["", *header[:-1]]  # the same, with a delimiter after the last name
    del header[max(used_width([(0, header)]), min(used_width(body), len(header))) :]
    sheet = sheet_of(path, header, chain(body, rows), delimiter, pad=workbook, head=len(body))
    return sheet._replace(notes=notes + doubts, doubt="".join(doubts).rstrip("."))


def sheet_of(
    path: PathLike, header: list[str], rows: Iterator[Row], delimiter: str, pad: bool, head: int = 50
) -> Sheet:
    """With `pad`, a short row ends in empty cells; without, it is an error."""
    fitted = _fit_to_header(path, rows, len(header), pad)
    first = list(islice(fitted, head))
    if not first:
        raise InputError(path, "it has no rows of data under a header", "Check that it is the right file, and whole")
    return Sheet(header, [cells for _, cells in first], chain(first, fitted), delimiter, [])


def _fit_to_header(path: PathLike, rows: Iterator[Row], width: int, pad: bool) -> Iterator[Row]:
    for number, cells in rows:
        if len(cells) != width:
            if any(map(str.strip, cells[width:])) or (
                len(cells) < width and not pad and cells[0].casefold() not in TOTALS
            ):
                raise InputError(
                    path,
                    f"line {number:,} has {len(cells):,} cells but the header has {width:,}",
                    "Mend or remove that line; if it is the last, the file may be truncated",
                )
            cells = cells[:width] + [""] * (width - len(cells))
        yield number, cells


def text_rows(path: PathLike, encoding: str | None) -> tuple[str, Iterator[Row]]:
    start = list(islice(filter(str.strip, lines(path, encoding)), 30))
    source = lines(path, encoding)
    if len(start) > 1 and all(_is_wrapped(line) for line in start[len(start) // 2 :]):
        start, source = list(map(_unwrapped, start)), map(_unwrapped, source)
    start = [line[:5000] for line in start]
    declared = re.fullmatch(r'"?sep=(.)"?\n', start[0]) if start else None  # Excel's hint; it then counts as a title
    delimiter = declared[1] if declared else _guess_delimiter(start[len(start) // 2 :])
    return delimiter, _split_lines(path, source, delimiter)


def _is_wrapped(line: str) -> bool:
    """Whether a whole line is in quotes, as a spreadsheet saves a table that it opened as one column."""
    inner = line.strip().rstrip(",;")
    if len(inner) < 3 or inner[0] != '"' or inner[-1] != '"':
        return False
    return '"' not in inner[1:-1].replace('""', "") and any(delimiter in inner for delimiter in DELIMITERS)


def _unwrapped(line: str) -> str:
    return line.strip().rstrip(",;")[1:-1].replace('""', '"') + "\n" if _is_wrapped(line) else line


def _guess_delimiter(sample: list[str]) -> str:
    """Of the delimiters that most lines hold, the one that leaves the most numbers. Spaces are the last resort."""

    def numbers(delimiter: str) -> int:
        return sum(looks_numeric(cell) for line in sample for cell in next(csv.reader([line], delimiter=delimiter)))

    bare = [re.sub(r'"[^"]*"', "", line) for line in sample]
    common = [delimiter for delimiter in DELIMITERS if sum(delimiter in line for line in bare) >= len(bare) / 2]
    return max(common, key=numbers, default=" ")


def _split_lines(path: PathLike, source: Iterator[str], delimiter: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    number = 0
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
