"""Gene symbols from a GEO platform's annotation or from a user's table."""

from charshrink.data.dataset import Dataset
from charshrink.data.formats.detect import detect_format
from charshrink.data.formats.geo.platform import platform_symbols
from charshrink.data.formats.geo.soft import entry, geo_lines, table_rows
from charshrink.data.formats.tables.cells import clean, open_sheet
from charshrink.data.names import symbol_column
from charshrink.errors import InputError, listed
from charshrink.files import PathLike


def add_symbols(dataset: Dataset, path: PathLike, encoding: str | None = None) -> None:
    if detect_format(path) == "platform":
        source, symbols, reason = geo_lines(path), {}, "the platform's annotation has none"
        for _, line in source:
            name, value = entry(line)
            if name == "!platform_table_begin":
                symbols = platform_symbols(table_rows(path, source))
            elif name == "!annotation_absent":
                reason = f"{value}; `analyse` asks for it again, as does `--forcerun download_platform`"
        if not symbols:
            dataset.notes.append(
                f"There are no gene symbols, because {reason}. A table of them can be the `annotation`."
            )
            return
    else:
        symbols = _table_symbols(path, set(dataset.features), encoding)
    matched = sum(feature in symbols for feature in dataset.features)
    if not matched:
        cause = f"none of its IDs is a feature of the data, such as {listed(dataset.features[:3])}"
        raise InputError(path, cause, "Use the annotation of the platform that the data come from")
    dataset.symbols = [symbols.get(feature) or symbol for feature, symbol in zip(dataset.features, dataset.symbols)]
    dataset.notes.append(f"The annotation covers {matched:,} of {len(dataset.features):,} features.")


def _table_symbols(path: PathLike, features: set[str], encoding: str | None) -> dict[str, str]:
    sheet = open_sheet(path, encoding)
    rows = [[clean(cell) for cell in cells] for _, cells in sheet.rows]
    ids = max(range(len(sheet.header)), key=lambda i: sum(cells[i] in features for cells in rows))
    column = symbol_column(["" if i == ids else name for i, name in enumerate(sheet.header)])
    if column is None and len(sheet.header) != 2:
        raise InputError(path, f"it has no column of symbols among {listed(sheet.header)}", "Name that column `symbol`")
    return {cells[ids]: cells[1 - ids if column is None else column] for cells in rows}
