"""AnnData files, in any of their layouts, if the optional dependency is installed."""

import warnings
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from charshrink.data.cohort.sample_ids import match_ids
from charshrink.data.dataset import Dataset
from charshrink.data.formats.tables.cells import clean
from charshrink.data.limits import check_shape
from charshrink.data.names import symbol_column
from charshrink.data.options import ReadOptions, find, key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

RAW = "raw"  # the `layer` that stands for .raw
Side = tuple[
    list[str], dict[str, list[str]]
]  # the IDs along one side of the matrix, and the columns that describe them


def read_h5ad(path: PathLike, options: ReadOptions, samples: Collection[str] = ()) -> Dataset:
    try:
        import h5py
        from anndata.io import read_elem
    except ImportError:
        cure = 'Install the extra, with `pip install ".[h5ad]"` in the charshrink folder'
        raise InputError(path, "reading AnnData files needs the anndata package", cure) from None
    try:
        with h5py.File(path) as file, warnings.catch_warnings(action="ignore"):
            stored, described, notes = _choose_matrix(path, file, options.layer)
            shape = getattr(stored, "shape", None) or stored.attrs.get("shape", stored.attrs.get("h5sparse_shape"))
            check_shape(path, *sorted(map(int, shape)))
            matrix, obs, var = read_elem(stored), _side(file, "obs", read_elem), _side(file, described, read_elem)
            values = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)
    except InputError:
        raise
    except Exception as error:  # h5py and anndata raise many kinds
        raise InputError(path, f"it is not a readable AnnData file ({error})", "Write it again with anndata") from None
    if _is_transposed(obs, var, options, samples):
        values, obs, var = values.T, var, obs
        notes.append("The samples are in `var` and the features in `obs`.")
    column = symbol_column(["symbol" if name == "feature_name" else name for name in var[1]])
    symbols = [] if column is None else list(var[1].values())[column]
    return Dataset(values, obs[0], var[0], symbols, obs[1], notes=notes)


def _choose_matrix(path: PathLike, file: Any, layer: str | None) -> tuple[Any, str, list[str]]:
    """The matrix, the name of the table that describes its columns, and notes."""
    matrices = {name: (f"layers/{name}", "var") for name in file.get("layers", ())}
    for place in ("raw/", "raw."):
        if place + "X" in file:
            matrices.setdefault(RAW, (place + "X", place + "var"))
    if "X" in file and (layer is None or (key(layer) == "x" and layer not in matrices)):
        return file["X"], "var", [f"Read the matrix X. `layer` chooses among {listed(matrices)}."] if matrices else []
    if layer := find(layer and layer.lstrip("."), matrices):
        return file[matrices[layer][0]], matrices[layer][1], []
    raise InputError(path, "it has no such matrix or layer", f"Set `layer` to one of {listed(['X', *matrices])}")


def _side(file: Any, name: str, read_elem: Any) -> Side:
    if getattr(file[name], "dtype", None) is None:
        frame = read_elem(file[name])
        return texts_of(frame.index), columns_of(frame)
    # The old layout has an array of records, whose categories are under `uns`.
    records = file[name][()]
    index, *others = records.dtype.names
    columns = {other: texts_of(records[other]) for other in others if records[other].ndim == 1}
    for other in columns:
        if (stored := file.get(f"uns/{other}_categories")) is not None and records[other].dtype.kind in "iu":
            categories = texts_of(np.atleast_1d(stored[()]))
            columns[other] = [categories[code] if code >= 0 else "" for code in records[other]]
    return texts_of(records[index]), columns


def _is_transposed(obs: Side, var: Side, options: ReadOptions, samples: Collection[str]) -> bool:
    if options.samples_in:
        return options.samples_in == "columns"
    if find(options.label, obs[1]) or (samples and match_ids(obs[0], samples).pairs):
        return False
    return bool(find(options.label, var[1]) or (samples and len(match_ids(var[0], samples).pairs) > len(var[0]) / 2))


def texts_of(column: Any) -> list[str]:
    """A column as text, with "" where it is missing. A label that is stored as 1.0 is 1."""
    import pandas as pd

    cells = pd.Series(np.ma.filled(column.astype(object), np.nan) if np.ma.isMaskedArray(column) else column)
    return ["" if missing else _text(value) for value, missing in zip(cells, cells.isna())]


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        return f"{_text(value.total_seconds() / 86_400)} days"
    if isinstance(value, bytes):
        return clean(value.decode(errors="replace"))
    return str(int(value)) if isinstance(value, float | np.floating) and value.is_integer() else clean(str(value))


def columns_of(frame: Any) -> dict[str, list[str]]:
    return {str(name): texts_of(column) for name, column in frame.items()}
