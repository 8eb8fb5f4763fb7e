"""Gene symbols in a GEO platform's table."""

from collections.abc import Iterator

from charshrink.data.formats.geo.soft import text_of
from charshrink.data.formats.tables.cells import Row
from charshrink.data.formats.tables.roles import named_column
from charshrink.data.names import SYMBOLS


def platform_symbols(rows: Iterator[Row]) -> dict[str, str]:
    """Symbols by probe from a platform's table, which is read to its end; none if it has no column of them."""
    column = named_column([text_of(cell) for cell in next(rows, (0, []))[1]], SYMBOLS)
    return {text_of(cells[0]): text_of(cells[column]) for _, cells in rows if column and column < len(cells)}
