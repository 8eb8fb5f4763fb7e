"""AnnData files, if the optional dependency is installed."""

import warnings
from typing import Any

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.data.limits import check_shape
from charshrink.data.options import ReadOptions
from charshrink.data.tables.cells import clean
from charshrink.data.tables.roles import SYMBOLS, named_column
from charshrink.errors import InputError, listed
from charshrink.files import PathLike


def read_h5ad(path: PathLike, options: ReadOptions) -> Dataset:
    try:
        import h5py
        from anndata.io import read_elem
    except ImportError:
        cure = 'Install the extra, with `pip install ".[h5ad]"` in the charshrink folder'
        raise InputError(path, "reading AnnData files needs the anndata package", cure) from None
    try:
        with h5py.File(path) as file, warnings.catch_warnings(action="ignore"):
            layers = list(file.get("layers", ()))
            if options.layer not in layers and (options.layer or "X" not in file):
                cause = f"it has no layer {options.layer!r}" if options.layer else "it has no matrix X"
                raise InputError(path, cause, f"Set `layer` to one of {listed(layers)}")
            stored = file["layers"][options.layer] if options.layer else file["X"]
            check_shape(path, *map(int, getattr(stored, "shape", None) or stored.attrs["shape"]))
            matrix, obs, var = read_elem(stored), read_elem(file["obs"]), read_elem(file["var"])
            values = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)
            obs_names, var_names = ([clean(str(name)) for name in table.index] for table in (obs, var))
    except InputError:
        raise
    except Exception as error:  # h5py and anndata raise many kinds
        raise InputError(path, f"it is not a readable AnnData file ({error})", "Write it again with anndata") from None
    column = named_column(list(var.columns), (*SYMBOLS, "genesymbols", "featurename"))
    symbols = [] if column is None else _texts(var.iloc[:, column])
    return Dataset(values, obs_names, var_names, symbols, {name: _texts(obs[name]) for name in obs.columns})


def _texts(column: Any) -> list[str]:
    """A pandas column as text, with "" where it is missing."""
    return ["" if missing else clean(str(value)) for value, missing in zip(column, column.isna())]
