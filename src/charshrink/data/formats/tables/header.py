"""Which of a table's first rows names its columns, if any does."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import takewhile

from charshrink.data.formats.tables.bookkeeping import is_summary
from charshrink.data.formats.tables.notation import looks_numeric
from charshrink.data.names import names_a_row_number, names_an_id, shape
from charshrink.data.options import key

Row = tuple[int, list[str]]  # the line's number and its cells
_COUNT = re.compile(r"\d+(\.0+)?|\d(\.\d+)?e\+?\d+", re.IGNORECASE)


def is_shifted(header: list[str], body: list[Row]) -> bool:
    """Whether the last column is full but has no name, and the first holds row names under another's name."""
    if not all(len(cells) == len(header) and looks_numeric(cells[-1]) for _, cells in body[:3]):
        return False
    numbered = all(cells[0].strip().isdecimal() and not looks_numeric(cells[1]) for _, cells in body[:3])
    return numbered or (len(set(map(shape, header[:3]))) == 1 and not looks_numeric(body[0][1][0]))


def used_width(rows: list[Row]) -> int:
    """The width of some rows without the empty cells at their ends."""
    return max(next(i for i in range(len(cells), 0, -1) if cells[i - 1].strip()) for _, cells in rows)


def header_position(head: list[Row], named: Collection[str] = ()) -> int:
    """The row that names the columns.

    Above a table of two columns it may have a single name, as a title has. It is the header if the user has `named`
    that column, if it stands over the second column, or if the next row has a value that recurs below.
    """
    position = _first_full_row(head)
    if not position or used_width(head[position:]) != 2 or head[position - 1][1][0].startswith("#"):
        return position
    above, (first, *below) = head[position - 1][1], (cells[1:2] for _, cells in head[position:])
    wanted = set(map(key, named))
    if wanted.intersection(map(key, head[position][1])):
        return position
    is_header = wanted.intersection(map(key, above)) or (len(above) == 2 and not above[0].strip()) or first in below
    return position - 1 if is_header else position


def _first_full_row(head: list[Row]) -> int:
    """The first row that is about as full as the rest. Titles and comments fill few cells."""
    comments = next((i for i, (_, cells) in enumerate(head) if not cells[0].startswith("#")), 0)
    if comments and sum(map(bool, head[comments][1])) > 1 and names_an_id(head[comments][1][0]):
        return comments  # comments may be as full as the header, when they describe each column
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


def holds_counts(first: list[str], below: list[Row]) -> bool:
    """Whether the first row is a gene and its counts or its one value, and not a corner and the samples' numbers."""
    name = first[0]
    if len(first) == 2 and (looks_numeric(first[1]) or first[1] == "NA") and not _COUNT.fullmatch(first[1]):
        return not names_an_id(name) and not looks_numeric(name) and ("." in first[1] or first[1] == "NA")
    numbers = [cell for cell in first[1:] if looks_numeric(cell)]
    if not numbers or first[-len(numbers) :] != numbers or not all(map(_COUNT.fullmatch, numbers)):
        return False
    if names_a_row_number(name) or looks_numeric(name) != looks_numeric(below[0][1][0]):
        return False
    shapes = Counter(shape(cells[0].strip()) for _, cells in below)
    if is_summary(name) or ("0" in shape(name) and shapes[shape(name)]):
        return True
    if names_an_id(name) or re.search("id$|name$|tag|ref", name, re.IGNORECASE):
        return False
    # Samples' numbers are all different, and lie closer together than a gene's counts, or at least in order.
    counts = list(map(float, numbers))
    if len(counts) == 1 or len(set(counts)) < len(counts):
        return True
    return (
        counts != sorted(counts)
        and not all(len(cell) == len(numbers[0]) for cell in numbers)
        and (max(counts) > 3 * len(counts))
    )


def names_for_counts(rows: list[Row]) -> list[str]:
    """A header for counts that have none. STAR's three columns are one sample: all its reads, and each strand's."""
    first = rows[0][1][: used_width(rows[:1])]
    texts = 1 + sum(not looks_numeric(cell) and cell != "NA" for cell in first[1:])
    columns = len(first) - texts
    described = ["gene_id", "symbol", *(f"description {i}" for i in range(2, texts))][:texts]
    genes = [cells[texts:] for _, cells in rows if not is_summary(cells[0])]
    if columns == 3 and all(len(cells) >= 3 and "".join(cells).isdecimal() for cells in genes):
        both, forward, reverse = (sum(int(cells[i] or 0) for cells in genes) for i in range(3))
        misfit = sum(abs(int(a or 0) - int(b or 0) - int(c or 0)) for a, b, c, *_ in genes)
        if misfit <= 0.15 * max(both, forward + reverse):
            return [*described, "unstranded", "stranded_first", "stranded_second"]
    whole = all(_COUNT.fullmatch(cells[0].strip()) for cells in genes if cells)
    return (
        [*described, "count" if whole else "value"]
        if columns == 1
        else [*described, *(f"column {texts + i + 1}" for i in range(columns))]
    )


def names_under_banner(header: list[str], rows: list[list[str]]) -> int | None:
    """Where the header only groups the columns, as a panel or a class does, the one of `rows` that names them."""
    if len(set(header[1:])) > (len(header) - 1) / 2:
        return None
    above = takewhile(lambda cells: sum(map(looks_numeric, cells[1:])) <= len(cells) / 2, rows)
    naming = [i for i, cells in enumerate(above) if len(set(cells[1:])) > 0.75 * (len(cells) - 1)]
    return max(naming, key=lambda i: sum(map(bool, rows[i])), default=None)
