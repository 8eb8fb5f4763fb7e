"""R's .rds and .RData files, if the optional dependency is installed. They are parsed; no R code is run."""

import bz2
import gzip
import lzma
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.data.limits import check_bytes, check_shape
from charshrink.data.options import ReadOptions, find
from charshrink.data.tables.cells import sheet_of
from charshrink.data.tables.frames import columns_of, texts_of
from charshrink.data.tables.grid import Grid
from charshrink.data.tables.table import describe_features, orient, read_cells
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

KINDS = "a matrix, a data frame, an ExpressionSet or a SummarizedExperiment"
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}


def read_r(
    path: PathLike, options: ReadOptions, samples: Collection[str] = (), features: Collection[str] = ()
) -> Dataset:
    """`layer` names the object, if the file has several. `measure` or `layer` names the assay."""
    objects = _objects(path)
    usable = {name: item for name, item in objects.items() if _holds_values(item)}
    if not usable:
        raise InputError(path, f"it does not hold {KINDS} of numbers", "Save one of those with saveRDS()")
    name = find(options.layer, usable) or _only(path, usable, "objects", "layer")
    item = usable[name]
    try:
        if hasattr(item, "assayData") or hasattr(item, "assays"):
            return _experiment(
                path, item, options, options.measure or (None if find(options.layer, usable) else options.layer)
            )
        dataset = (_frame if _is_frame(item) else _matrix)(path, item, options, samples, features)
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(
            path, f"its R object has an unfamiliar layout ({error})", "Save its matrix on its own"
        ) from None
    for other, frame in objects.items():
        if other != name and _is_frame(frame):
            _annotate(dataset, other, frame)
    return dataset


def r_columns(path: PathLike) -> dict[str, list[str]]:
    """The one data frame in a file, with its row names as the first column."""
    frames = {name: item for name, item in _objects(path).items() if _is_frame(item)}
    if len(frames) != 1:
        raise InputError(path, f"it holds {len(frames)} data frames", "Save the samples' alone, with saveRDS()")
    (frame,) = frames.values()
    return {"row names": texts_of(frame.index)} | columns_of(frame)


def _objects(path: PathLike) -> dict[str, Any]:
    try:
        import rdata
    except ImportError:
        cure = 'Install the extra, with `pip install ".[r]"` in the charshrink folder'
        raise InputError(path, "reading R's files needs the rdata package", cure) from None
    try:
        content = _unpacked(path)
        several = content.startswith(b"RD")
        with warnings.catch_warnings(action="ignore"):  # about classes that it leaves as they are
            parsed = rdata.parser.parse_data(content, extension=".rda" if several else ".rds")
            converted = rdata.conversion.convert(parsed, default_encoding="utf-8")
    except InputError:
        raise
    except Exception as error:  # the parser raises many kinds
        cause = f"it is not a readable R data file ({error or type(error).__name__})"
        raise InputError(path, cause, f"Save {KINDS} with saveRDS(), or write a CSV file") from None
    return {str(name): item for name, item in converted.items()} if isinstance(converted, Mapping) else {"": converted}


def _unpacked(path: PathLike) -> bytes:
    with Path(path).open("rb") as raw, _UNPACKERS.get(raw.peek(2)[:2], lambda stream: stream)(raw) as stream:
        content = bytearray()
        while block := stream.read(2**22):
            content += block
            check_bytes(path, len(content))
    return bytes(content)


def _is_frame(item: Any) -> bool:
    return hasattr(item, "columns") and hasattr(item, "dtypes")


def _holds_values(item: Any) -> bool:
    if _is_frame(item):
        return 2 * sum(dtype.kind in "fiu" for dtype in item.dtypes) > len(item.columns)
    numbers = getattr(item, "ndim", 0) == 2 and item.dtype.kind in "fiu"
    return numbers or any(hasattr(item, slot) for slot in ("assayData", "assays", "Dimnames"))


def _only(path: PathLike, items: Mapping[str, Any], what: str, setting: str) -> str:
    if len(items) != 1:
        raise InputError(path, f"it holds several {what}", f"Set `{setting}` to one of {listed(items)}")
    return next(iter(items))


def _names(stored: Any) -> list[str]:
    """R's NULL comes as None or as a marker text."""
    return [] if stored is None or isinstance(stored, str) else texts_of(stored)


def _numbers(path: PathLike, item: Any) -> tuple[Floats, list[str], list[str]]:
    """A dense or sparse matrix, with the names of its rows and columns if it has them."""
    check_shape(path, *sorted(map(int, item.Dim if hasattr(item, "Dim") else item.shape)))
    if hasattr(item, "Dimnames"):
        from scipy.sparse import csc_matrix

        rows, columns = item.Dimnames.values() if isinstance(item.Dimnames, Mapping) else item.Dimnames
        return csc_matrix((item.x, item.i, item.p), tuple(item.Dim)).toarray(), _names(rows), _names(columns)
    rows, columns = (
        _names(item.coords[d].values) if d in getattr(item, "coords", ()) else [] for d in getattr(item, "dims", "rc")
    )
    values = np.ma.filled(np.ma.asarray(getattr(item, "values", item)).astype(float), np.nan)
    return np.where(values == -(2**31), np.nan, values), rows, columns  # that is R's integer NA


def _numbered(names: list[str], count: int) -> list[str]:
    return names or [str(i + 1) for i in range(count)]


def _matrix(
    path: PathLike, item: Any, options: ReadOptions, samples: Collection[str], features: Collection[str]
) -> Dataset:
    values, rows, columns = _numbers(path, item)
    grid = Grid(
        _numbered(columns, values.shape[1]), _numbered(rows, len(values)), values, lines=list(range(1, len(values) + 1))
    )
    return orient(path, grid, options, samples, features, [])


def _frame(
    path: PathLike, item: Any, options: ReadOptions, samples: Collection[str], features: Collection[str]
) -> Dataset:
    """A data frame is read as the table that R would write of it."""
    check_shape(path, *sorted(item.shape))
    rows = enumerate(map(list, zip(texts_of(item.index), *(texts_of(column) for _, column in item.items()))), 1)
    sheet = sheet_of(path, ["", *map(str, item.columns)], rows, "\t", pad=False)
    return read_cells(path, sheet, options, samples, features)


def _annotate(dataset: Dataset, name: str, frame: Any) -> None:
    """Take the labels from another data frame of the file, if it has a row for each sample."""
    columns = columns_of(frame)
    for ids in (texts_of(frame.index), *columns.values()):
        if sorted(ids) == sorted(dataset.samples):
            row = {sample: i for i, sample in enumerate(ids)}
            others = {other: [cells[row[sample]] for sample in dataset.samples] for other, cells in columns.items()}
            dataset.annotations = others | dataset.annotations
            dataset.notes.append(f"The samples are described by the file's data frame {name!r}.")
            return


def _s4_columns(frame: Any) -> dict[str, list[str]]:
    """The plain columns of an S4Vectors DataFrame."""
    data = frame.listData if isinstance(frame.listData, Mapping) else {}
    return {str(name): texts_of(column) for name, column in data.items() if getattr(column, "ndim", 0) == 1}


def _experiment(path: PathLike, item: Any, options: ReadOptions, assay: str | None) -> Dataset:
    if hasattr(item, "assayData"):
        assays = {str(name): matrix for name, matrix in item.assayData.items()}
        described, about = item.phenoData.data, item.featureData.data
        samples, annotations, features, descriptions = (
            texts_of(described.index),
            columns_of(described),
            texts_of(about.index),
            columns_of(about),
        )
        assay = assay or find("exprs", assays)
    else:
        stored = item.assays.data.listData
        assays = {
            str(name): matrix
            for name, matrix in (stored.items() if isinstance(stored, Mapping) else enumerate(stored, 1))
        }
        ranges = getattr(item, "rowRanges", None)
        parts = getattr(ranges, "ranges", None) or getattr(ranges, "partitioning", None) or item
        samples, annotations = _names(item.colData.rownames), _s4_columns(item.colData)
        features, descriptions = _names(parts.NAMES), _s4_columns((ranges or item).elementMetadata)
        assay = assay or find("counts", assays)
    if assay and not find(assay, assays):
        raise InputError(path, f"it has no assay {assay!r}", f"Set `measure` to one of {listed(assays)}")
    chosen = find(assay, assays) or _only(path, assays, "assays", "measure")
    values, rows, columns = _numbers(path, assays[chosen])
    samples, features = _numbered(samples or columns, values.shape[1]), _numbered(features or rows, len(values))
    dataset = Dataset(values.T, samples, features, annotations=annotations, measure=chosen)
    if len(assays) > 1:
        dataset.notes.append(f"Read the assay {chosen!r}. `measure` chooses among {listed(assays)}.")
    describe_features(dataset, descriptions, options)
    return dataset
