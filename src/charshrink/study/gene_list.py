"""The user's lists of genes: one that limits the study, and published signatures with or without weights."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import takewhile, zip_longest
from typing import NamedTuple

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.data.dataset import Dataset
from charshrink.data.formats.decoding import lines
from charshrink.data.formats.detect import detect_format
from charshrink.data.formats.tables.cells import clean
from charshrink.data.formats.tables.notation import looks_numeric
from charshrink.data.formats.tables.workbook import workbook_rows
from charshrink.data.genes.sets import read_gene_sets
from charshrink.data.ids import unversioned
from charshrink.data.names import names_a_row_number, names_an_id
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.model.matching import match_features
from charshrink.results.flow import LIMITED
from charshrink.results.records import GivenSignature
from charshrink.study.offsets import training_values

WEIGHTS = re.compile(r"weight|coef|beta|log.?2?.?(fc|fold|hr|or\b|hazard|odds)|^(w|sign|direction|corr.*)$", re.I)
NO_WEIGHTS = re.compile(r"entrez|rank|(^|[\W_])(id|p|q|fdr|se)($|[\W_])|p.?val|q.?val|p.?adj|id$", re.I)
SIGNS = {"up": 1.0, "+": 1.0, "down": -1.0, "-": -1.0}
MOST_TITLE_ROWS = 6
CLEARLY = 2.0  # standard errors by which a signature must point the wrong way for a caution


class GeneTable(NamedTuple):
    """The `genes` that a file lists, their `columns` in the data or −1, and its `others` columns with their heads."""

    genes: list[str]
    columns: Ints
    others: list[tuple[str, list[str]]]


def keep_listed(path: PathLike, dataset: Dataset) -> None:
    """Keep the listed genes, with a note. The values have been normalised on all genes by then."""
    table = _table_of(path, _rows_in(path), dataset)
    names, kept = set(table.genes), np.unique(table.columns[table.columns >= 0])
    absent = list(dict.fromkeys(name for name, column in zip(table.genes, table.columns) if column < 0))
    lost = f"; {len(absent):,} of the {len(names):,} listed were not found ({listed(absent, 3)})" if absent else ""
    weighted = any(WEIGHTS.search(head) or (not head and _could_be_weights(cells)) for head, cells in table.others)
    dataset.keep_features(kept)
    dataset.notes.append(
        f"{LIMITED} {len(kept):,} genes from a list{lost}. If that list was chosen on these same samples, every "
        "score here is optimistic." + " Its weights are ignored: to test them, give it with `--signature`." * weighted
    )


def add_signature(name: str, file: Mapping[str, str], dataset: Dataset) -> None:
    """Find a published signature's genes in the data. `file` has its `source`, and perhaps its `set` and `class`."""
    path = file["source"]
    rows = [[gene] for gene in read_gene_sets(path)[file["set"]]] if "set" in file else _rows_in(path)
    table = _table_of(f"{path}, set {file['set']}" if "set" in file else path, rows, dataset)
    found = table.columns >= 0
    columns, places = np.unique(table.columns[found], return_inverse=True)
    given: GivenSignature = {
        "source": path,
        "listed": len(columns) + len({gene for gene, own in zip(table.genes, found) if not own}),
        "features": [dataset.features[i] for i in columns],
    }
    if (weights := _weights(path, table, dataset.classes, file.get("class"))) is not None:
        if not weights[:, found].any():
            raise InputError(path, "none of its genes that have a weight is in the data", "Check its IDs and weights")
        summed = np.array([np.bincount(places, own[found]) for own in weights], float)  # a gene may be listed twice
        given["weights"] = summed.tolist()
        given["weight_found"] = float(np.abs(weights[:, found]).sum() / np.abs(weights).sum())
        if _points_the_wrong_way(dataset, columns, summed):
            dataset.cautions.append(
                f"The weights of {name} point the wrong way in these data, and were not turned round. A higher score "
                "must mean a higher risk, a larger number, or the class that they point to. Check their signs."
            )
    dataset.signatures[name] = given


def _rows_in(path: PathLike) -> list[list[str]]:
    if detect_format(path) == "xlsx":
        rows = [cells for _, cells in workbook_rows(path, None, [])]
    else:
        texts = [line for line in lines(path) if line.strip() and not line.startswith(("#", "sep="))]
        # The first mark that every line has. So a table with semicolons may have decimal commas.
        mark = next((mark for mark in "\t;," if all(mark in line for line in texts)), "[\t,;]")
        spaced = any(re.search(r"\S +[-+−]?\d*\.?\d+\s*$", line) for line in texts[-1:]) and mark.startswith("[")
        rows = [line.split() if spaced else re.split(mark + r'(?=(?:[^"]*"[^"]*")*[^"]*$)', line) for line in texts]
    rows = [[clean(cell).strip("\"'") for cell in cells] for cells in rows if any(map(str.strip, cells))]
    if not rows:
        raise InputError(path, "it lists no genes", "Give a text file with one ID or symbol on each line")
    rows = rows[_header_under_title(rows) :]
    if len(rows) > 1 and len(rows[0]) + 1 == len(rows[1]):  # R writes no head over the rows' names
        rows[0].insert(0, "")
    return [[name] for cell in rows[0] for name in cell.split()] if len(rows) == 1 else rows


def _header_under_title(rows: Sequence[Sequence[str]]) -> int:
    """A paper's supplement has a title above the row that names the weights. Returns that row, or else 0."""
    above = takewhile(lambda cells: not any(map(looks_numeric, cells)), rows[:MOST_TITLE_ROWS])
    heads = [i for i, cells in enumerate(above) if sum(map(bool, cells)) > 1 and any(map(_names_weights, cells))]
    return max(heads, default=0)


def _names_weights(cell: str) -> bool:
    """As a head does, and not as a gene's description may."""
    return len(cell.split()) < 3 and WEIGHTS.match(cell) is not None


def _table_of(path: PathLike, rows: Sequence[Sequence[str]], dataset: Dataset) -> GeneTable:
    """The list is the column that names most of the data's genes."""
    cells = [list(column) for column in zip_longest(*rows, fillvalue="")] or [[""]]
    matches = [_columns_of(own, dataset) for own in cells]
    best = max(range(len(cells)), key=lambda i: (len(set(matches[i]) - {-1}), not _is_numeric(cells[i][1:])))
    genes, columns = cells[best], matches[best]
    if columns.max() < 0:
        cause = (
            f"none of its genes, such as {listed(genes, 3)}, is among the data's, such as {listed(dataset.features, 3)}"
        )
        raise InputError(path, cause, "List the data's own IDs or symbols, or give --annotation or --gene-table")
    over_numbers = any(_is_numeric(own[1:]) and not _is_numeric(own[:1]) for own in cells)
    headed = columns[0] < 0 and (over_numbers or not genes[0] or names_an_id(genes[0]) or names_a_row_number(genes[0]))
    kept = [row for row, gene in enumerate(genes) if gene and row >= headed]
    others = [(own[0] if headed else "", [own[row] for row in kept]) for own in cells if own is not genes]
    return GeneTable([genes[row] for row in kept], columns[kept], others)


def _columns_of(names: list[str], dataset: Dataset) -> Ints:
    """As a model's genes are found in new samples; and by the other IDs that a gene table gives."""
    place = {feature: i for i, feature in enumerate(dataset.features)}
    others = {
        alias.upper(): place[own] for own, aliases in dataset.aliases.items() if own in place for alias in aliases
    }
    columns = match_features(names, [""] * len(names), dataset).columns
    return np.where(columns >= 0, columns, [others.get(unversioned(name).upper(), -1) for name in names])


def _number(cell: str) -> float:
    try:
        return SIGNS.get(cell.lower()) or float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan


def _is_numeric(cells: Sequence[str]) -> bool:
    return np.isfinite([_number(cell) for cell in cells]).sum() > len(cells) / 2


def _could_be_weights(cells: Sequence[str]) -> bool:
    """Numbers, but not those of rows or of genes."""
    counts = all(cell.isdecimal() for cell in cells if cell) and len(set(cells)) > max(len(cells) / 2, 2)
    return _is_numeric(cells) and not counts


def _weights(path: PathLike, table: GeneTable, classes: list[str], points_to: str | None) -> Floats | None:
    """A row for each of the outcome's scores; None for a plain list. A head such as weight_tumour names a class."""
    known = {name.casefold(): j for j, name in enumerate(classes)}
    weights = np.zeros((max(len(classes), 1), len(table.genes)))
    heads = [re.sub(r"^(weight|coef\w*?|beta)[\W_]+", "", head.casefold()) for head, _ in table.others]
    if by_class := [(known[head], own) for head, own in zip(heads, table.others) if head in known]:
        for j, (head, cells) in by_class:
            weights[j] = _numbers(path, table, head, cells)
        return weights
    if (column := _weight_column(path, table)) is None:
        return None
    if classes and (points_to or "").casefold() not in known:
        cause = f"{points_to!r} is not a class" if points_to else "it does not say which class its weights point to"
        cure = f"Name the class in which the score is higher with --signature-class: one of {listed(classes, 30)}"
        raise InputError(path, cause, cure)
    weights[known.get((points_to or "").casefold(), 0)] = _numbers(path, table, *column)
    return weights


def _weight_column(path: PathLike, table: GeneTable) -> tuple[str, list[str]] | None:
    named = [own for own in table.others if WEIGHTS.search(own[0]) and not NO_WEIGHTS.search(own[0])]
    named = [own for own in named if own[0].casefold() == "weight"] or named
    numeric = named or [own for own in table.others if _could_be_weights(own[1]) and not NO_WEIGHTS.search(own[0])]
    if len(numeric) > 1 or (numeric and not named and numeric[0][0]):
        cause = f"it is not clear whether the numbers under {listed([head or 'no head' for head, _ in numeric])} are"
        cure = "Give the weights the head `weight`, with any hazard or odds ratios as their logs; or remove the numbers"
        raise InputError(path, f"{cause} its weights", cure)
    return numeric[0] if numeric else None


def _numbers(path: PathLike, table: GeneTable, head: str, cells: Sequence[str]) -> Floats:
    numbers = np.array([_number(cell) for cell in cells])
    for row in np.flatnonzero(~np.isfinite(numbers))[:1]:
        cause = f"the {head or 'weight'} of {table.genes[row]} is {cells[row]!r}, which is not a number"
        raise InputError(path, cause, "Correct it, or remove that row")
    return numbers


def _points_the_wrong_way(dataset: Dataset, columns: Ints, weights: Floats) -> bool:
    """Whether the score clearly goes against the outcome. This informs a caution, and no fit."""
    X = training_values(dataset, np.arange(len(dataset.samples)))[:, columns]
    X = np.ma.masked_invalid(X)
    scores = ((X - X.mean(axis=0)) / X.std(axis=0)).filled(0.0) @ (
        weights - weights.mean(axis=0) * (len(weights) > 1)
    ).T
    response = dataset.outcome.working_response()
    correlation = np.vdot(scores, response) / (np.linalg.norm(scores) * np.linalg.norm(response) + 1e-300)
    return bool(correlation * np.sqrt(len(set(dataset.groups))) < -CLEARLY)
