"""R's .rds and .RData files: which object holds the values, and which describes the samples."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from charshrink.data.cohort.sample_ids import id_column, without_row_numbers
from charshrink.data.dataset import Dataset
from charshrink.data.formats.r.serialisation import RObject, parse
from charshrink.data.formats.r.values import (
    columns,
    is_frame,
    is_matrix,
    is_numeric,
    matrix,
    members_of,
    numbered,
    row_count,
    row_names,
    surv_columns,
    texts,
)
from charshrink.data.formats.tables.cells import sheet_of
from charshrink.data.formats.tables.grid import Grid
from charshrink.data.formats.tables.table import describe_features, orient, read_cells
from charshrink.data.limits import check_bytes, check_shape
from charshrink.data.options import ReadOptions, find
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

KINDS = "a matrix, a data frame, an ExpressionSet or a SummarizedExperiment"
_OF_AN_ELIST = {"targets", "weights", "design", "genes"}
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}


def read_r(
    path: PathLike, options: ReadOptions, samples: Collection[str] = (), features: Collection[str] = ()
) -> Dataset:
    """`layer` names the object, if the file has several. `measure` or `layer` names the assay."""
    with _as_bad_input(path):
        objects = _objects(path)
        if (name := _bioconductor_list(objects, options)) is not None:
            return _dge_list(path, objects, name, options)
        usable = _with_values(objects)
        if not usable:
            raise InputError(path, f"it does not hold {KINDS} of numbers", "Save one of those with saveRDS()")
        asked = find(options.layer, [name for name, item in objects.items() if _holds_values(item)])
        name = asked or _only(path, usable, "objects", "layer")
        item = objects[name]
        if _is_experiment(item):
            return _experiment(path, item, options, options.measure or (None if asked else options.layer))
        dataset = (_frame if is_frame(item) else _matrix)(path, item, options, samples, features)
        for other, frame in objects.items():
            if other != name and is_frame(frame) and row_count(frame) == len(dataset.samples):
                _annotate(path, dataset, other, frame)
        return dataset


def r_columns(path: PathLike, asked: Collection[str] = ()) -> dict[str, list[str]]:
    """The one data frame in a file, with its row names as the first column. The user has `asked` for some."""
    with _as_bad_input(path):
        frames = list(filter(is_frame, _objects(path).values()))
        if len(frames) != 1:
            raise InputError(path, f"it holds {len(frames)} data frames", "Save the samples' alone, with saveRDS()")
        check_shape(path, features=row_count(frames[0]))
        for name, why in _unusable_surv(frames[0]).items():
            if find(name, asked):
                raise InputError(path, why, "Save a Surv(time, event), in which time is counted from entry")
        return _with_row_names(frames[0])


@contextmanager
def _as_bad_input(path: PathLike) -> Iterator[None]:
    """A damaged file can break the reading anywhere."""
    try:
        yield
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
        EOFError,
        OSError,
        zlib.error,
        lzma.LZMAError,
    ) as error:
        cause = f"it is not a readable R data file ({error})"
        raise InputError(path, cause, f"Save {KINDS} with saveRDS(), or write a CSV file") from None


def _objects(path: PathLike) -> dict[str, RObject]:
    """An .RData file's objects, or the members of a list such as edgeR's DGEList, or else the one object."""
    content = parse(_unpacked(path))
    if is_frame(content) or not content.members():
        return {"": content}
    objects: dict[str, RObject] = {}
    for name, item in content.members():
        inner = [] if is_frame(item) else item.members()
        objects |= {name: item} | {f"{name}${part}": member for part, member in inner}
    return objects


def _unpacked(path: PathLike) -> bytes:
    with Path(path).open("rb") as raw, _UNPACKERS.get(raw.peek(2)[:2], lambda stream: stream)(raw) as stream:
        content = bytearray()
        while block := stream.read(2**22):
            content += block
            check_bytes(path, len(content))
    return bytes(content)


def _only(path: PathLike, items: Mapping[str, Any], what: str, setting: str) -> str:
    if len(items) != 1:
        raise InputError(path, f"it holds several {what}", f"Set `{setting}` to one of {listed(items)}")
    return next(iter(items))


def _is_experiment(item: RObject) -> bool:
    return "assayData" in item.attributes or "assays" in item.attributes


def _holds_values(item: RObject) -> bool:
    if is_frame(item):
        members = members_of(item)
        return 2 * sum(is_numeric(member) for _, member in members) > len(members)
    return is_matrix(item) or _is_experiment(item)


def _with_values(objects: Mapping[str, RObject]) -> dict[str, RObject]:
    """The objects that could be the data. Beside a matrix, a narrow frame describes its samples or its features."""
    usable = {name: item for name, item in objects.items() if _holds_values(item)}
    sides = {
        int(side) for item in usable.values() if is_matrix(item) for side in (*item["dim"].value, *item["Dim"].value)
    }
    return {
        name: item
        for name, item in usable.items()
        if not (is_frame(item) and row_count(item) in sides and len(members_of(item)) not in sides)
    }


def _with_row_names(frame: RObject) -> dict[str, list[str]]:
    return {"row names": row_names(frame)} | dict(columns(frame))


def _matrix(
    path: PathLike, item: RObject, options: ReadOptions, samples: Collection[str], features: Collection[str]
) -> Dataset:
    values, rows, names = matrix(path, item)
    lines = list(range(1, len(values) + 1))
    grid = Grid(names or numbered(values.shape[1]), rows or numbered(len(values)), values, lines=lines)
    return orient(path, grid, options, samples, features, [])


def _frame(
    path: PathLike, item: RObject, options: ReadOptions, samples: Collection[str], features: Collection[str]
) -> Dataset:
    """A data frame is read as the table that R would write of it."""
    check_shape(path, *sorted((row_count(item), len(members_of(item)))))
    names, cells = zip(("", row_names(item)), *columns(item))
    sheet = sheet_of(path, list(names), enumerate(map(list, zip(*cells)), 1), "\t", pad=False)
    dataset = read_cells(
        path, sheet, replace(options, ignore=[*options.ignore, *surv_columns(item)]), samples, features
    )
    dataset.conflicts |= _unusable_surv(item)
    return dataset


def _annotate(path: PathLike, dataset: Dataset, name: str, frame: RObject) -> None:
    """Take the labels from another data frame of the file, if it has a row for each sample."""
    described = without_row_numbers(_with_row_names(frame), dataset.samples)
    complete = {other: cells for other, cells in described.items() if sorted(cells) == sorted(dataset.samples)}
    if complete:
        chosen = id_column(dataset.samples, complete, path)[0]
        row = {sample: i for i, sample in enumerate(described[chosen])}
        described.pop("row names", None)
        others = {other: [cells[row[sample]] for sample in dataset.samples] for other, cells in described.items()}
        dataset.annotations = others | dataset.annotations
        dataset.conflicts |= _unusable_surv(frame)
        dataset.notes.append(f"The samples are described by the file's data frame {name!r}, by its {chosen!r}.")
    else:
        dataset.notes.append(f"The file's data frame {name!r} was not used: no column of it has the samples' IDs.")
        why = (
            f"no column of the data frame {name!r} holds the samples' IDs, such as {listed(dataset.samples, 3)}, and "
            "the row numbers that R makes up are no IDs"
        )
        for column in described.keys() - {*dataset.annotations, "row names"}:
            dataset.annotations[column], dataset.conflicts[column] = [""] * len(dataset.samples), why


def _unusable_surv(frame: RObject) -> dict[str, str]:
    """Why no part of a `Surv` of another type than "right" can be an outcome."""
    kinds = {"counting": "late entry (left truncation)", "mright": "several events", "mcounting": "late entry"}
    return {
        name: f"{name!r} is part of a Surv of the type {kind!r}, for {kinds.get(kind, 'interval or left censoring')}, "
        "and only right-censored times can be studied"
        for name, kind in surv_columns(frame).items()
        if kind != "right"
    }


def _bioconductor_list(objects: Mapping[str, RObject], options: ReadOptions) -> str | None:
    """The name of the values of the file's one DGEList or EList, unless `layer` asks for another object."""
    found = []
    for name, item in objects.items():
        owner, _, member = name.rpartition("$")
        beside = {other.rpartition("$")[2] for other in objects if other.rpartition("$")[0] == owner}
        listed_so = (member == "counts" and "samples" in beside) or (member == "E" and beside & _OF_AN_ELIST)
        described = objects.get(name.removesuffix(member) + "samples", item)
        is_dge = member == "E" or "lib.size" in dict(described.members())
        if listed_so and is_dge and is_matrix(item) and options.layer in (None, name, owner):
            found.append(name)
    return found[0] if len(found) == 1 else None


def _dge_list(path: PathLike, objects: Mapping[str, RObject], name: str, options: ReadOptions) -> Dataset:
    """edgeR and limma keep the samples and the genes in the order of the matrix."""
    values, rows, names = matrix(path, objects[name])
    prefix = name[: name.rfind("$") + 1]
    parts = {part: objects.get(prefix + part, RObject()) for part in ("samples", "targets", "genes")}
    frames = {part: dict(columns(item)) for part, item in parts.items() if is_frame(item)}
    annotations = frames.get("targets", {}) | frames.get("samples", {})
    dataset = Dataset(
        values.T, names or numbered(values.shape[1]), rows or numbered(len(values)), annotations=annotations
    )
    describe_features(dataset, frames.get("genes", {}), options)
    return dataset


def _experiment(path: PathLike, item: RObject, options: ReadOptions, assay: str | None) -> Dataset:
    if "assayData" in item.attributes:
        stored, usual = item["assayData"], "exprs"
        described, about = item["phenoData"]["data"], item["featureData"]["data"]
        features = row_names(about)
    else:
        stored, usual = item["assays"]["data"]["listData"], "counts"
        ranges = item.attributes.get("rowRanges", item)
        described, about = item["colData"], ranges["elementMetadata"]
        features = texts(ranges["ranges"]["NAMES"]) or texts(ranges["partitioning"]["NAMES"]) or texts(item["NAMES"])
    assays = {name: member for name, member in stored.members() if is_matrix(member)}
    if not assays:
        raise InputError(path, "its values are not stored in it as a matrix", "Save as.matrix() of its assay")
    if assay and not find(assay, assays):
        raise InputError(path, f"it has no assay {assay!r}", f"Set `measure` to one of {listed(assays)}")
    chosen = find(assay or usual, assays) or _only(path, assays, "assays", "measure")
    values, rows, names = matrix(path, assays[chosen])
    samples = row_names(described)
    if samples == numbered(len(samples)):
        samples = names or numbered(values.shape[1])
    features = features or rows or numbered(len(values))
    dataset = Dataset(values.T, samples, features, annotations=dict(columns(described)), measure=chosen)
    dataset.conflicts |= _unusable_surv(described)
    if len(assays) > 1:
        dataset.notes.append(f"Read the assay {chosen!r}. `measure` chooses among {listed(assays)}.")
    describe_features(dataset, dict(columns(about)), options)
    return dataset
