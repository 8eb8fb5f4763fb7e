"""Limiting a study to the user's list of genes."""

from __future__ import annotations

import re
from itertools import zip_longest

import numpy as np

from charshrink.arrays import Ints
from charshrink.data.dataset import Dataset
from charshrink.data.formats.decoding import lines
from charshrink.data.formats.detect import detect_format
from charshrink.data.formats.tables.cells import clean
from charshrink.data.formats.tables.workbook import workbook_rows
from charshrink.data.ids import unversioned
from charshrink.data.names import names_a_row_number, names_an_id
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.model.matching import match_features
from charshrink.results.flow import LIMITED


def keep_listed(path: PathLike, dataset: Dataset) -> None:
    """Keep the listed genes, with a note. The values have been normalised on all genes by then.

    In a table, the list is the column that names most of the data's genes.
    """
    lists = [(names, _columns_of(names, dataset)) for names in _lists_in(path)]
    names, columns = max(lists, key=lambda own: (own[1] >= 0).sum())
    if len(names) > 1 and columns[0] < 0 and (names_an_id(names[0]) or names_a_row_number(names[0])):
        names, columns = names[1:], columns[1:]  # a heading
    kept = np.unique(columns[columns >= 0])
    if not len(kept):
        cause = (
            f"none of its genes, such as {listed(names, 3)}, is among the data's, such as {listed(dataset.features, 3)}"
        )
        raise InputError(path, cause, "List the data's own IDs or symbols, or give --annotation or --gene-table")
    absent = [name for name, column in zip(names, columns) if column < 0]
    lost = f"; {len(absent):,} of the {len(names):,} listed were not found ({listed(absent, 3)})" if absent else ""
    dataset.keep_features(kept)
    dataset.notes.append(
        f"{LIMITED} {len(kept):,} genes from a list{lost}. If that list was chosen on these same samples, every "
        "score here is optimistic."
    )


def _lists_in(path: PathLike) -> list[list[str]]:
    if detect_format(path) == "xlsx":
        rows = [cells for _, cells in workbook_rows(path, None, [])]
    else:
        rows = [re.split(r"[\t,;]", line) for line in lines(path) if not line.startswith("#")]
    rows = [[clean(cell).strip("\"'") for cell in cells] for cells in rows if any(map(str.strip, cells))]
    if not rows:
        raise InputError(path, "it lists no genes", "Give a text file with one ID or symbol on each line")
    lists = [[name for cell in rows[0] for name in cell.split()]] if len(rows) == 1 else list(zip_longest(*rows))
    return [list(dict.fromkeys(filter(None, names))) for names in lists if any(names)]


def _columns_of(names: list[str], dataset: Dataset) -> Ints:
    """As a model's genes are found in new samples; and by the other IDs that a gene table gives."""
    place = {feature: i for i, feature in enumerate(dataset.features)}
    others = {
        alias.upper(): place[own] for own, aliases in dataset.aliases.items() if own in place for alias in aliases
    }
    columns = match_features(names, [""] * len(names), dataset).columns
    return np.where(columns >= 0, columns, [others.get(unversioned(name).upper(), -1) for name in names])
