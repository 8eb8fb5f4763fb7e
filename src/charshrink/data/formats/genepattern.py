"""GenePattern's and GSEA's formats: GCT 1.2 and 1.3 and RES for values, and CLS for classes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from charshrink.data.dataset import Dataset
from charshrink.data.formats.decoding import lines
from charshrink.data.formats.geo.soft import check_count
from charshrink.data.formats.missing import blank_declared
from charshrink.data.formats.tables.cells import Row, clean, sheet_of, text_rows
from charshrink.data.formats.tables.grid import read_grid
from charshrink.data.formats.tables.roles import id_column
from charshrink.data.formats.tables.table import orient
from charshrink.data.limits import check_shape
from charshrink.data.options import ReadOptions, key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike


def _filled_rows(path: PathLike, encoding: str | None) -> tuple[str, Iterator[Row]]:
    delimiter, rows = text_rows(path, encoding)
    return delimiter, (row for row in rows if any(map(str.strip, row[1])))


def read_gct(path: PathLike, options: ReadOptions) -> Dataset:
    """Line 2 has the numbers of features and samples and, in version 1.3, of the fields that describe each."""
    delimiter, rows = _filled_rows(path, options.encoding)
    start = list(islice(rows, 3))
    sizes = " ".join(start[1][1]).split() if len(start) == 3 else []
    if len(sizes) not in (2, 4) or not all(size.isdecimal() for size in sizes):
        raise InputError(
            path, "it starts as a GCT file, but its second line does not give its shape", "Export it again"
        )
    features, samples, feature_fields, sample_fields = (*map(int, sizes), 1, 0)[:4]
    check_shape(path, samples, features)
    header = [clean(cell) for cell in start[2][1]]
    check_count(path, str(samples), len(list(filter(None, header[1 + feature_fields :]))), "samples")
    sheet = sheet_of(path, header[: 1 + feature_fields + samples], rows, delimiter, pad=False, head=sample_fields + 50)
    described = range(start[2][0] + 1, start[2][0] + 1 + sample_fields)
    sheet = sheet.without(options.missing)
    sheet = sheet._replace(head=sheet.head[sample_fields:], described=described)
    texts = {*range(1 + feature_fields), *(i for i, name in enumerate(header) if key(name) in map(key, options.ignore))}
    grid = read_grid(path, sheet, id_column(path, sheet, texts, options) if options.id_column else 0, texts, options)
    check_count(path, str(features), len(grid.row_ids) + len(grid.text_rows) - sample_fields, "features")
    descriptions = grid.text_columns.get("Description", [])
    if descriptions and sum(" " in cell for cell in descriptions) < len(descriptions) / 10 < len(set(descriptions)) / 5:
        grid.text_columns["symbol"] = grid.text_columns.pop("Description")  # as in GTEx's and CCLE's files
    dataset = orient(path, grid, options, (), (), [], options.samples_in == "rows")
    if len(sizes) == 4:
        blank_declared(dataset, ["-666"])  # the missing value of version 1.3
    return dataset


def read_res(path: PathLike, options: ReadOptions) -> Dataset:
    """A description and an accession, then a value and a call for each sample. Two lines stand under the header."""
    delimiter, rows = text_rows(path, options.encoding)
    names = list(filter(None, map(clean, next(rows)[1][2:])))
    declared = [cells[0].strip() for _, cells in islice(rows, 2)][-1:]
    header = ["Description", "Accession", *(cell for name in names for cell in (name, ""))]
    sheet = sheet_of(path, header, (row for row in rows if any(map(str.strip, row[1]))), delimiter, pad=False)
    grid = read_grid(path, sheet.columns([1, *range(2, len(header), 2)]), 0, set(), options)
    check_count(path, "".join(declared), len(grid.row_ids) + len(grid.text_rows), "features")
    dataset = orient(path, grid, options, (), (), ["Set aside each sample's column of calls."], in_rows=False)
    return replace(dataset, origin="intensities")


def read_cls(path: PathLike, encoding: str | None = None) -> tuple[list[str], list[str]]:
    """The label of each sample, in the order of the data file, and notes."""
    first, *rest = (line for line in lines(path, encoding) if line.strip())
    if first.lstrip().startswith("#") or len(rest) < 2:
        raise InputError(
            path, "it holds no classes; it may be a CLS file of a continuous trait", "Give classes instead"
        )
    names, labels = rest[0].strip().lstrip("#").split(), " ".join(rest[1:]).split()
    count, classes = first.split()[:2]
    check_count(path, count, len(labels), "samples")
    check_count(path, classes, len(names), "class names")
    used = list(dict.fromkeys(labels))
    if set(used) <= set(names):
        return labels, []
    if named := _named_classes(used, names):
        return [named[label] for label in labels], [_meaning_note(named) + "."]
    ordered, codes = used, [str(j) for j in range(len(names))]
    if set(used) <= set(codes):
        ordered = codes
    elif len(used) != len(names):
        raise InputError(
            path, f"its labels {listed(used)} do not fit its classes {listed(names)}", "Correct either line"
        )
    elif all(label.isdecimal() for label in used):
        ordered = sorted(used, key=int)
    meaning = dict(zip(ordered, names))
    note = _meaning_note(meaning)
    if ordered != used:
        note += ", as GenePattern reads them. GSEA goes by which comes first, so check that this is what was meant"
    return [meaning[label] for label in labels], [f"{note}."]


def _named_classes(labels: list[str], names: list[str]) -> dict[str, str]:
    """The class of each label, if the labels spell or abbreviate the names in any case. One may be left to the last."""
    meaning = {}
    for label in labels:
        same = [name for name in names if key(name) == key(label)]
        alike = same or [name for name in names if key(name).startswith(key(label)) or key(label).startswith(key(name))]
        if len(alike) == 1 and not label.isdecimal():
            meaning[label] = alike[0]
    free = [name for name in names if name not in meaning.values()]
    left = [label for label in labels if label not in meaning]
    if meaning and len(left) == len(free) == 1:
        meaning[left[0]] = free[0]
    return meaning if len(meaning) == len(labels) and (len(labels) != len(names) or len(free) == len(left)) else {}


def _meaning_note(meaning: dict[str, str]) -> str:
    return "The CLS file's labels were read as " + ", ".join(f"{code} = {name}" for code, name in meaning.items())
