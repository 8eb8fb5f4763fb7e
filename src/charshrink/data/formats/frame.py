"""A DataFrame or an AnnData from memory, kept in a file with its numbers, IDs and categories as they were.

The file is NumPy's npz. `frame.npy` holds JSON with all but the numbers, which are in `values.npy`.
"""

import io
import json
import zipfile
from collections.abc import Collection
from typing import Any

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.data.formats.detect import FRAME_MEMBER
from charshrink.data.formats.h5ad import RAW, columns_of, texts_of
from charshrink.data.formats.tables.direction import samples_are_rows
from charshrink.data.formats.tables.grid import Grid
from charshrink.data.formats.tables.roles import text_names
from charshrink.data.formats.tables.table import orient
from charshrink.data.limits import check_shape
from charshrink.data.names import FEATURE_IDS, SYMBOLS, names_a_sample
from charshrink.data.options import ReadOptions, find, key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

UNNAMED = "Unnamed: 0"  # what pandas calls a column of IDs that had no header


def is_anndata(data: Any) -> bool:
    return all(hasattr(type(data), part) for part in ("obs", "var", "layers"))


def in_memory(data: Any) -> bool:
    """Whether this is a DataFrame or an AnnData."""
    return is_anndata(data) or hasattr(type(data), "iterrows")


def described(data: Any) -> str:
    """What a message calls it."""
    return "the AnnData" if is_anndata(data) else "the data frame"


def packed(data: Any, layer: str | None = None) -> bytes:
    """The file's content. The same data give the same bytes."""
    parts, values = _of_anndata(data, layer) if is_anndata(data) else _of_frame(data)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, array in (
            (FRAME_MEMBER, np.frombuffer(json.dumps(parts).encode(), np.uint8)),
            ("values.npy", values),
        ):
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                np.save(member, np.ascontiguousarray(array))
    return content.getvalue()


def _of_frame(frame: Any) -> tuple[dict[str, Any], np.ndarray]:
    from pandas import RangeIndex

    if max(frame.index.nlevels, frame.columns.nlevels) > 1:
        cure = "Keep one ID for each row and column, as with reset_index() or droplevel()"
        raise InputError(described(frame), "its index or its columns have several levels", cure)
    frame = frame.infer_objects()
    numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes], bool)
    parts = {
        "rows": texts_of(frame.index),
        "columns": texts_of(frame.columns[numeric]),
        "corner": str(frame.index.name or ""),
        "numbered": isinstance(frame.index, RangeIndex),
        **_annotations(described(frame), frame.loc[:, ~numeric]),
    }
    return parts, frame.loc[:, numeric].to_numpy(float, na_value=np.nan)


def _of_anndata(data: Any, layer: str | None) -> tuple[dict[str, Any], np.ndarray]:
    layers = [name for name in data.layers if name]
    offered = ["X"] * (data.X is not None) + layers + [RAW] * (data.raw is not None)
    if not (name := find((layer or "X").lstrip("."), offered)):
        raise InputError(described(data), "it has no such matrix or layer", f"Set `layer` to one of {listed(offered)}")
    source = data.raw if name == RAW and name not in layers else data
    check_shape(described(data), *sorted(source.shape))
    matrix = data.layers[name] if name in layers else source.X[:]
    parts = {
        "rows": texts_of(data.obs.index),
        "columns": texts_of(source.var.index),
        "described": columns_of(source.var.rename(columns={"feature_name": "symbol"})),
        **_annotations(described(data), data.obs),
    }
    return parts, np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)


def _annotations(where: str, frame: Any) -> dict[str, Any]:
    if len(repeated := frame.columns[frame.columns.duplicated()]):
        raise InputError(where, f"several columns are called {listed(map(str, repeated))}", "Rename or drop them")
    categorical = {str(name): column for name, column in frame.items() if column.dtype.name == "category"}
    return {
        "annotations": columns_of(frame),
        "categories": {name: texts_of(column.cat.categories) for name, column in categorical.items()},
    }


def read_frame(path: PathLike, options: ReadOptions, samples: Collection[str], features: Collection[str]) -> Dataset:
    """The samples are its rows, unless `samples_in`, or the IDs of known `samples` or `features`, say otherwise."""
    try:
        with np.load(path) as stored:
            parts, values = json.loads(stored[FRAME_MEMBER].tobytes()), stored["values"]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        cure = "Copy it again, or delete it and call charshrink.analyse again"
        raise InputError(path, f"it is damaged ({error})", cure) from None
    lines = list(range(1, len(values) + 1))
    grid = Grid(parts["columns"], parts["rows"], values, parts.get("described", {}), parts["annotations"], lines)
    in_rows = options.samples_in != "columns"
    if "described" not in parts:
        grid.corner = parts["corner"]
        _take_annotations(grid, options, features)
        _take_ids(path, grid, options, parts["numbered"])
        sides = grid.row_ids, grid.column_ids, grid.text_rows, grid.text_columns
        in_rows = samples_are_rows(grid.corner, *sides, options, samples, features) is not False
    if not grid.column_ids:
        raise InputError(path, "none of its columns holds numbers", "Convert the genes' columns with pd.to_numeric")
    if in_rows:
        grid.corner = "sample"  # so that no other column is preferred to the index
    dataset = orient(path, grid, options, samples, features, [], in_rows)
    dataset.categories = parts["categories"] if in_rows else {}
    return dataset


def _take_annotations(grid: Grid, options: ReadOptions, features: Collection[str]) -> None:
    """Columns of numbers that an option names, or that are never measurements, such as `age`, become annotations."""
    named = {*text_names(options), key(options.id_column or UNNAMED)}
    taken = np.array([key(name) in named and name not in features for name in grid.column_ids], bool)
    grid.text_columns |= {grid.column_ids[i]: texts_of(grid.values[:, i]) for i in np.flatnonzero(taken)}
    grid.values, grid.column_ids = grid.values[:, ~taken], [grid.column_ids[i] for i in np.flatnonzero(~taken)]


def _take_ids(path: PathLike, grid: Grid, options: ReadOptions, numbered: bool) -> None:
    """An index that only numbers the rows gives way to a column of IDs, and any index to `id_column`."""
    names = [name for name in grid.text_columns if names_a_sample(name) or key(name) in (*FEATURE_IDS, *SYMBOLS)]
    names += [UNNAMED] if UNNAMED in grid.text_columns else []
    name = find(options.id_column, grid.text_columns) if options.id_column else names[0] if numbered and names else None
    if name:
        grid.corner, grid.row_ids = name, grid.text_columns.pop(name)
    elif options.id_column and not find(options.id_column, [grid.corner]):
        cure = f"Set `id_column` to one of {listed(grid.text_columns, 20)}"
        raise InputError(path, f"it has no column {options.id_column!r}", cure)
    elif find(grid.corner, options.named()):  # the index is the subject, or the label
        grid.text_columns.setdefault(grid.corner, list(grid.row_ids))
