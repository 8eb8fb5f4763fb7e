"""Long tables, which have a row for each sample and feature, made wide."""

from collections.abc import Collection, Iterator
from itertools import chain
from typing import NamedTuple

from charshrink.data.formats.tables.cells import Sheet, clean, sheet_of
from charshrink.data.formats.tables.families import choose_measure, is_measure
from charshrink.data.formats.tables.header import Row
from charshrink.data.formats.tables.roles import text_columns
from charshrink.data.limits import check_shape
from charshrink.data.names import names_a_feature, names_a_sample, names_a_subject
from charshrink.data.options import ReadOptions, find, key
from charshrink.errors import InputError
from charshrink.files import PathLike

MOST_COLUMNS = 100
_MELTED = ("variable", "name", "key", "var1", "var2", "id")


class Layout(NamedTuple):
    """The columns that name the `sample` and the `feature`, and those that could hold the `values`."""

    sample: int
    feature: list[int]
    values: list[int]


def widened(path: PathLike, sheet: Sheet, options: ReadOptions, known: Collection[str]) -> tuple[Sheet, bool]:
    """The sheet with a column for each sample if it is long, and whether it was. `known` are IDs of samples."""
    layout = None if options.samples_in or len(sheet.header) > MOST_COLUMNS else _layout(sheet, options, known)
    if layout is None:
        return sheet, False
    seen, is_long = _read_until_sure(sheet.rows, layout)
    sheet = sheet._replace(rows=chain(seen, sheet.rows))
    if not is_long:
        return sheet, False
    value = sheet.header.index(choose_measure(path, [sheet.header[i] for i in layout.values], options.measure))
    wide = _pivot(path, sheet, layout, value)
    sample, feature = (sheet.header[i] for i in (layout.sample, layout.feature[0]))
    note = f"The table is long, with a row for each {sample!r} and {feature!r}. Its values are {sheet.header[value]!r}."
    return wide._replace(notes=[*sheet.notes, note]), True


def _layout(sheet: Sheet, options: ReadOptions, known: Collection[str]) -> Layout | None:
    header, texts = sheet.header, text_columns(sheet, options)
    holding = [i for i in texts if any(clean(cells[i]) in known for cells in sheet.head)]
    samples = [i for test in (names_a_sample, names_a_subject) for i, name in enumerate(header) if test(name)]
    samples = [i for i in samples if i in holding] + samples + [i for i in holding if not names_a_feature(header[i])]
    features = [i for i, name in enumerate(header) if names_a_feature(name) and i not in samples[:1]]
    numbers = [i for i, name in enumerate(header) if name and i not in {*texts, *samples, *features}]
    values = [i for i in numbers if is_measure(header[i]) or find(options.measure, [header[i]])]
    if len(numbers) == 1:
        values = numbers
        # As R and pandas melt a table, the names that were in its header are under "variable" or "name".
        melted = [i for name in _MELTED for i in texts if key(header[i]) == name]
        features = features or [i for i in melted if i not in samples][:1]
        samples = samples or [i for i in melted if i not in features]
    if not (samples and features and values):
        return None
    # Of a feature's names, a gene's or an assay's is the one that a reader knows.
    features.sort(key=lambda i: not any(word in key(header[i]) for word in ("gene", "assay", "target", "symbol")))
    return Layout(samples[0], features, values)


def _read_until_sure(rows: Iterator[Row], layout: Layout) -> tuple[list[Row], bool]:
    """The rows that were read, and whether samples and features both repeat, or there is but one sample."""
    seen: list[Row] = []
    samples, features = set(), set()
    for row in rows:
        seen.append(row)
        samples.add(row[1][layout.sample])
        features.add(row[1][layout.feature[0]])
        if len(seen) >= 2 * max(len(samples), len(features)) > 2:
            return seen, True
    return seen, len(samples) == 1 < len(features)


def _pivot(path: PathLike, sheet: Sheet, layout: Layout, value: int) -> Sheet:
    """A feature that a sample has twice gets a second row. Columns that never vary within a sample describe it."""
    header = sheet.header
    describing = {i for i, name in enumerate(header) if name} - {layout.sample, *layout.feature, *layout.values}
    first_rows: dict[str, list[str]] = {}
    values: dict[tuple[str, ...], list[dict[str, str]]] = {}
    for number, cells in sheet.rows:
        sample = clean(cells[layout.sample])
        if not sample:
            raise InputError(
                path, f"line {number:,} has no {header[layout.sample]!r}", "Fill it in, or remove the line"
            )
        first = first_rows.setdefault(sample, cells)
        describing -= {i for i in describing if cells[i] != first[i]}
        repeats = values.setdefault(tuple(clean(cells[i]) for i in layout.feature), [])
        if all(sample in taken for taken in repeats):
            repeats.append({})
            check_shape(path, len(first_rows), len(values))
        next(taken for taken in repeats if sample not in taken)[sample] = cells[value]
    names = [header[i] for i in layout.feature]
    padding = [""] * (len(names) - 1)
    above = [[header[i], *padding, *(cells[i] for cells in first_rows.values())] for i in sorted(describing)]
    body = ([*ids, *(taken.get(sample, "") for sample in first_rows)] for ids in values for taken in values[ids])
    wide = sheet_of(
        path, [*names, *first_rows], enumerate(chain(above, body), 2), sheet.delimiter, False, len(above) + 200
    )
    return wide._replace(head=wide.head[len(above) :], described=range(2, 2 + len(above)))
