"""Which of a table's rows and columns are IDs, annotations and measurements."""

from collections.abc import Collection, Sequence

from charshrink.data.formats.tables.bookkeeping import FLAG_NAMES
from charshrink.data.formats.tables.cells import Sheet
from charshrink.data.formats.tables.notation import is_missing, looks_numeric
from charshrink.data.names import FEATURE_IDS, LABELS, NOT_MEASURED, SAMPLE_IDS, is_never_measured
from charshrink.data.options import ReadOptions, find, key
from charshrink.data.vocabulary import TOTALS
from charshrink.errors import InputError, listed
from charshrink.files import PathLike


def text_names(options: ReadOptions) -> set[str]:
    """The keys of the rows and columns that are text whatever they hold."""
    return {*NOT_MEASURED, *FLAG_NAMES, *map(key, options.named())}


def named_column(header: Sequence[str], names: Sequence[str]) -> int | None:
    """The position of the first of `names` that the header has."""
    keys = [key(cell) for cell in header]
    return next((keys.index(name) for name in names if name in keys), None)


def text_columns(sheet: Sheet, options: ReadOptions) -> set[int]:
    """The columns that are named as text, or whose first cells are mostly text."""
    names = text_names(options)
    rows = [cells for cells in sheet.head if key(cells[0]) not in names and any(map(looks_numeric, cells[1:]))]
    found = {
        i
        for i, name in enumerate(sheet.header)
        if key(name) in names or is_never_measured(name) or name.casefold() in TOTALS
    }
    for i, cells in enumerate(zip(*rows)):
        numbers = sum(map(looks_numeric, cells))
        if numbers < len(cells) and numbers < sum(not is_missing(cell) for cell in cells) / 2:
            found.add(i)
    return found


def id_column(
    path: PathLike, sheet: Sheet, texts: set[int], options: ReadOptions, samples: Collection[str] = ()
) -> int | None:
    """The column of row IDs, or None if the rows have none. One that holds a sample sheet's `samples` comes first."""
    header = sheet.header
    if options.id_column:
        if name := find(options.id_column, header):
            return header.index(name)
        raise InputError(path, f"it has no column {options.id_column!r}", f"Set `id_column` to one of {listed(header)}")
    for i in sorted(texts) if samples else ():
        own = {row[i].strip() for row in sheet.head}
        known = [cell for cell in own if cell in samples and not looks_numeric(cell)]
        if len(own) == len(sheet.head) and len(known) > max(2, len(own) / 2):
            return i
    first = next(i for i, name in enumerate(header) if name or any(cells[i].strip() for cells in sheet.head))
    cells, name = [row[first].strip() for row in sheet.head], key(header[first])
    labelling = name in (*LABELS, key(options.label or "class"))
    if first in texts and not labelling and (not name or name in (*SAMPLE_IDS, *FEATURE_IDS)):
        return first
    named = named_column(header, (*SAMPLE_IDS, *FEATURE_IDS, "id"))
    if named is not None:
        return named
    counting = all(cell.isdigit() or not looks_numeric(cell) for cell in cells) and len(set(cells)) == len(cells)
    return first if not labelling and (first in texts or not name or counting) else None
