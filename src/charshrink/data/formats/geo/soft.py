"""What GEO's formats share: their lines, their tab-separated tables, and their samples' characteristics."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.formats.decoding import FETCH_AGAIN, first_bytes, lines
from charshrink.data.formats.tables.cells import Row, clean
from charshrink.data.formats.tables.notation import Notation
from charshrink.data.formats.tables.roles import named_column
from charshrink.data.limits import check_shape
from charshrink.data.names import SYMBOLS
from charshrink.data.options import key
from charshrink.errors import InputError, quoted
from charshrink.files import PathLike

Lines = Iterator[tuple[int, str]]


def geo_lines(path: PathLike, encoding: str | None = None) -> Lines:
    """The numbered lines that are not blank. GEO's older records are in Latin-1.

    Submitters' text can hold carriage returns. Those are spaces, unless the file ends its lines with nothing else.
    """
    newline = "\n" if b"\n" in first_bytes(path) else None
    for number, line in enumerate(lines(path, encoding, fallback="latin-1", newline=newline), 1):
        if not line.isspace():
            yield number, re.sub(r"\r+\n", "\n", line).replace("\r", " ") if "\r" in line else line


def described_lines(source: Lines, last: str) -> Lines:
    """The descriptions, up to and with the line that matches `last`. Text that runs on joins the line that it left."""
    start, parts = 0, list[str]()
    for number, line in source:
        final = re.match(last, line, re.IGNORECASE)
        if parts and (final or re.match(r'\s*"?(![a-z]+_\w|\^[a-z]+\s*(=|$))|#\w+\s*=', line, re.IGNORECASE)):
            yield start, " ".join(parts) + "\n"
            parts = []
        if final:
            yield number, line
            return
        start = start if parts else number
        parts.append(line.rstrip("\n"))


def entry(line: str) -> tuple[str, str]:
    """The lower-case name and the value of a SOFT line such as `!Sample_title = x`."""
    name, _, value = line.partition("=")
    return name.strip().lower(), clean(value)


def cells_of(line: str) -> list[str]:
    """GEO never quotes a tab, so a stray quote cannot join cells or rows."""
    return line.rstrip("\n").split("\t")


def text_of(cell: str) -> str:
    cell = clean(cell)
    return clean(cell[1:-1]) if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def table_rows(path: PathLike, source: Lines, marked: bool = True) -> Iterator[tuple[int, list[str]]]:
    """The rows up to the end-of-table marker or, in the older layout that has none, to the end of the file."""
    line = "\n"
    for number, line in source:
        if line[0] in '!^"' and re.match(r'"?!\w+_table_end', line, re.IGNORECASE):
            return
        if line[0] == "^":
            break
        if not line.endswith("\n"):
            break
        yield number, cells_of(line)
    if marked or not line.endswith("\n"):
        raise InputError(path, "it is truncated: its table has no end" + " marker" * marked, FETCH_AGAIN)


def read_values(
    path: PathLike,
    rows: Iterable[tuple[int, list[str]]],
    header: Sequence[str],
    columns: Sequence[int],
    symbol: int | None,
) -> tuple[list[str], list[str], Floats]:
    """The probe IDs, the symbols if there is a column of them, and the values (samples × probes) in `columns`."""
    probes, symbols, buffer, notation = [], [], bytearray(), Notation()
    for number, cells in rows:
        if len(cells) <= columns[-1] or any(map(str.strip, cells[len(header) :])):
            cause = f"line {number:,} has {len(cells):,} cells but the header has {len(header):,}"
            raise InputError(path, cause, FETCH_AGAIN)
        probes.append(text_of(cells[0]))
        if not probes[-1]:
            raise InputError(path, f"line {number:,} has no probe ID", "Give the row an ID, or remove it")
        if symbol is not None:
            symbols.append(text_of(cells[symbol]))
        part = [cells[i] for i in columns]
        values, texts = notation.numbers(part)
        if texts:
            values, texts = notation.numbers([text_of(cell) for cell in part])
        if texts:
            cause = f"line {number:,}, column {header[columns[texts[0]]]}: {quoted(part[texts[0]])} is not a number"
            raise InputError(path, cause, "Correct it, or write null if it is missing")
        buffer += values.data
        check_shape(path, len(columns), len(probes))
    return probes, symbols, np.frombuffer(buffer).reshape(-1, len(columns)).T


def check_count(path: PathLike, declared: str | None, found: int, what: str) -> None:
    if declared and declared.isdecimal() and int(declared) != found:
        cause = f"it declares {int(declared):,} {what} but holds {found:,}, so it is truncated or was edited"
        raise InputError(path, cause, FETCH_AGAIN)


def sample_annotations(samples: Sequence[Mapping[str, Sequence[str]]]) -> dict[str, list[str]]:
    """Candidate labels from each sample's `!sample_…` entries. Characteristics go by their tag, in whatever order."""
    annotations: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}
    for row, entries in enumerate(samples):
        for tag, value in _tagged(entries):
            column = annotations.setdefault(spellings.setdefault(key(tag), tag), [""] * len(samples))
            column[row] = f"{column[row]}; {value}" if column[row] not in ("", value) else value
    return annotations


def _unpacked(cell: str) -> list[str]:
    """The characteristics in a cell: some submitters put several in one, as "age: 30; sex: F" or "age=30, sex=F"."""
    tag = r"[^\W\d][^:;,|=()]{0,40}(?:\([^:=()]*\) ?)?"
    if ":" in cell:
        parts = re.split(rf"\s*(?:[;|]\s*(?={tag}:)|,\s*(?={tag}:\s))(?![^(]*\))", cell)
        return [part.rstrip("; ") for part in parts] if len(parts) > 1 and ":" in parts[0] else [cell]
    parts = re.split(rf"\s*[;,|]\s*(?={tag}=)", cell)
    if len(parts) > 1 and "=" in parts[0]:
        return [cell, *(part.replace("=", ":", 1).rstrip("; ") for part in parts)]
    return [cell] if cell else []


def _tagged(entries: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, str]]:
    for channel, suffix in (("ch1", ""), ("ch2", " (ch2)")):
        untagged = 0
        for text in (
            part for cell in entries.get(f"!sample_characteristics_{channel}", ()) for part in _unpacked(cell)
        ):
            tag, colon, value = text.partition(":")
            untagged += not colon
            yield (tag.strip() + suffix, value.strip()) if colon else (f"characteristic {untagged}{suffix}", text)
        for text in entries.get(f"!sample_source_name_{channel}", ()):
            yield "source name" + suffix, text
    for text in entries.get("!sample_title", ()):
        yield "title", text


def platform_symbols(rows: Iterator[Row]) -> dict[str, str]:
    """Symbols by probe from a platform's table, which is read to its end; none if it has no column of them."""
    column = named_column([text_of(cell) for cell in next(rows, (0, []))[1]], SYMBOLS)
    return {text_of(cells[0]): text_of(cells[column]) for _, cells in rows if column and column < len(cells)}
