"""The cells of an Excel workbook, as text."""

import posixpath
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any
from xml.etree.ElementTree import fromstring

from charshrink.data.formats.decoding import open_bytes
from charshrink.data.limits import check_bytes
from charshrink.data.options import find
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

# The end of a formula in a worksheet's XML, and the result that is stored with it.
_FORMULA = re.compile(rb"(?:</f>|<f\b[^>]*/>)\s*(?:<v>([^<]*)</v>)?")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def workbook_rows(path: PathLike, worksheet: str | None, doubts: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows. Before the first, `doubts` is told of formulas that have no result."""
    from openpyxl import load_workbook

    with open_bytes(path) as stream:
        try:
            check_bytes(path, sum(member.file_size for member in zipfile.ZipFile(stream).infolist()))
            with warnings.catch_warnings(action="ignore"):  # about styles, which play no part
                book = load_workbook(stream, read_only=True, data_only=True)
            sheet = _choose_worksheet(path, book, worksheet)
            scan = _scan(zipfile.ZipFile(stream), sheet.title)
            doubts += scan.doubts()
            rows = (list(map(_cell_text, values)) for values in sheet.iter_rows(values_only=True))
            yield from _unmerged(enumerate(rows, 1), scan.merged)
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            cause = f"it is a zip archive but not a readable xlsx workbook ({error})"
            raise InputError(path, cause, "Unpack it, or save it again as xlsx or CSV") from None


@dataclass
class _Scan:
    """What openpyxl does not tell of a sheet that it streams: its `merged` ranges, and its formulas' results."""

    merged: list[str] = field(default_factory=list)
    formulas: int = 0
    empty: int = 0
    zeros: int = 0

    def doubts(self) -> list[str]:
        """A script that writes formulas leaves their results empty or, all of them, zero."""
        if not self.empty and (self.zeros < self.formulas or self.zeros < 2):
            return []
        return [
            f"{self.empty or self.zeros:,} formula(s) seem never to have been calculated, and are read as "
            f"{'empty' if self.empty else 'zero'}. Open the workbook in a spreadsheet program and save it."
        ]


def _scan(archive: zipfile.ZipFile, title: str) -> _Scan:
    scan, rest = _Scan(), b""
    with archive.open(_member_of(archive, title)) as xml:
        while block := xml.read(2**22):
            whole, _, rest = (rest + block).rpartition(b"</c>")
            results = _FORMULA.findall(whole)
            scan.formulas += len(results)
            scan.empty += results.count(b"")
            scan.zeros += results.count(b"0")
    scan.merged = [cells.decode() for cells in _MERGED.findall(rest)]  # they are listed after the last cell
    return scan


def _member_of(archive: zipfile.ZipFile, title: str) -> str:
    """The archive's file that holds a worksheet, by the links of the Office Open XML format."""

    def links(part: str) -> Iterator[tuple[Mapping[str, str], str]]:
        folder, name = posixpath.split(part)
        for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))):
            yield link.attrib, posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")

    book = next(target for link, target in links("") if link["Type"].endswith("/officeDocument"))
    sheet = next(item for item in fromstring(archive.read(book)).findall(".//{*}sheet") if item.get("name") == title)
    wanted = next(value for name, value in sheet.items() if name.endswith("}id"))
    return next(target for link, target in links(book) if link["Id"] == wanted)


def _unmerged(rows: Iterable[tuple[int, list[str]]], merged: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Every cell of a merged range gets its text. A range that runs across from the first column is a title."""
    from openpyxl.utils import range_boundaries

    starting = defaultdict(list)
    for left, top, right, bottom in map(range_boundaries, merged):
        if left > 1 or right == 1:
            starting[top].append((left - 1, right, bottom))
    open_ranges: list[tuple[int, int, int, str]] = []
    for number, cells in rows:
        open_ranges += [(*place, cells[place[0]]) for place in starting[number] if place[0] < len(cells)]
        open_ranges = [place for place in open_ranges if place[2] >= number]
        for left, right, _, text in open_ranges:
            cells += [""] * (right - len(cells))
            cells[left:right] = [text] * (right - left)
        yield number, cells


def _cell_text(value: Any) -> str:
    """A whole number has no decimals, so that an ID or a label stored as 1.0 is the 1 that the spreadsheet shows."""
    if value is None:
        return ""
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
