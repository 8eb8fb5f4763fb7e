"""The cells of an Excel workbook, as text."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from charshrink.data.limits import check_bytes
from charshrink.data.options import find
from charshrink.data.tables.decoding import open_bytes
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

# The end of a formula in a worksheet's XML, and the result that is stored with it.
_FORMULA = re.compile(rb"(?:</f>|<f\b[^>]*/>)\s*(?:<v>([^<]*)</v>)?")


def workbook_rows(path: PathLike, worksheet: str | None, doubts: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows. Before the first, `doubts` is told of formulas that have no result."""
    from openpyxl import load_workbook

    with open_bytes(path) as stream:
        try:
            check_bytes(path, sum(member.file_size for member in zipfile.ZipFile(stream).infolist()))
            with warnings.catch_warnings(action="ignore"):  # about styles, which play no part
                book = load_workbook(stream, read_only=True, data_only=True)
            sheet = _choose_worksheet(path, book, worksheet)
            doubts += _uncalculated(zipfile.ZipFile(stream), sheet)
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                yield number, ["" if value is None else _cell_text(value) for value in values]
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            cause = f"it is a zip archive but not a readable xlsx workbook ({error})"
            raise InputError(path, cause, "Unpack it, or save it again as xlsx or CSV") from None


def _uncalculated(archive: zipfile.ZipFile, sheet: Any) -> list[str]:
    """A script that writes formulas leaves their results empty or, all of them, zero."""
    formulas, empty, zeros, rest = 0, 0, 0, b""
    with archive.open(sheet._worksheet_path) as xml:
        while block := xml.read(2**22):
            whole, _, rest = (rest + block).rpartition(b"</c>")
            results = _FORMULA.findall(whole)
            formulas, empty, zeros = formulas + len(results), empty + results.count(b""), zeros + results.count(b"0")
    if not empty and (zeros < formulas or zeros < 2):
        return []
    return [
        f"{empty or zeros:,} formula(s) seem never to have been calculated, and are read as "
        f"{'empty' if empty else 'zero'}. "
        "Open the workbook in a spreadsheet program and save it."
    ]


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
