"""Reading a data set from any supported file."""

from collections import Counter
from collections.abc import Callable, Collection

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.data.formats import detect_format
from charshrink.data.geo.gds import read_gds
from charshrink.data.geo.series import read_family, read_matrix
from charshrink.data.limits import check_shape
from charshrink.data.options import ReadOptions
from charshrink.data.prepare.sample_sheet import join_sample_sheet, read_sample_sheet
from charshrink.data.prepare.symbols import add_symbols
from charshrink.data.tables.grid import read_table
from charshrink.data.tables.h5ad import read_h5ad
from charshrink.errors import InputError, listed, quoted
from charshrink.files import PathLike

READERS: dict[str, Callable[[PathLike, ReadOptions], Dataset]] = {
    "gds": read_gds,
    "matrix": read_matrix,
    "family": read_family,
    "h5ad": read_h5ad,
}


def read_dataset(path: PathLike, options: ReadOptions | None = None, features: Collection[str] = ()) -> Dataset:
    """The file's values as they stand, with unique IDs. `features` are IDs that a table is known to hold."""
    options, kind = options or ReadOptions(), detect_format(path)
    if kind == "platform":
        raise InputError(path, "it describes a platform and holds no samples", "Give it as `annotation` instead")
    sheet = read_sample_sheet(options.sample_sheet, options.encoding) if options.sample_sheet else {}
    if kind in READERS:
        dataset = READERS[kind](path, options)
    else:
        dataset = read_table(path, options, {cell for cells in sheet.values() for cell in cells}, features)
    check_shape(path, *dataset.values.shape)
    if not dataset.values.size:
        raise InputError(path, "it holds no values", "Check that it is the right file, and whole")
    dataset.values = np.ascontiguousarray(dataset.values)
    _check_values(path, dataset)
    if repeated := _repeated(dataset.samples):
        cure = "Give each sample its own ID; repeated samples of one subject are tied together by `group`"
        raise InputError(path, f"it has duplicate sample IDs: {listed(repeated)}", cure)
    if repeated := _repeated(dataset.features):
        if not options.duplicates:
            cure = "Make them unique, or combine them with `duplicates: mean` (`sum` for counts)"
            raise InputError(path, f"it has duplicate feature IDs: {listed(repeated)}", cure)
        _combine_duplicates(dataset, options.duplicates)
        dataset.notes.append(f"Took the {options.duplicates} of features with one ID: {listed(repeated)}.")
    if options.sample_sheet:
        join_sample_sheet(dataset, sheet, options.sample_sheet)
    if options.annotation:
        add_symbols(dataset, options.annotation, options.encoding)
    return dataset


def _repeated(ids: list[str]) -> list[str]:
    return [name for name, count in Counter(ids).items() if count > 1]


def _check_values(path: PathLike, dataset: Dataset) -> None:
    for sample, row in zip(dataset.samples, dataset.values):
        if (huge := np.abs(row) > 1e100).any():
            feature = dataset.features[huge.argmax()]
            cause = f"sample {quoted(sample)} has an infinite or absurd value for {quoted(feature)}"
            raise InputError(path, cause, "Leave it empty; if it is the log of zero, bring the unlogged values")


def _combine_duplicates(dataset: Dataset, how: str) -> None:
    columns: dict[str, int] = {}
    target = np.array([columns.setdefault(name, len(columns)) for name in dataset.features])
    combined = np.full((len(dataset.samples), len(columns)), np.nan)
    for row, out in zip(dataset.values, combined):
        seen = ~np.isnan(row)
        counts, sums = (np.bincount(target[seen], weights, len(columns)) for weights in (None, row[seen]))
        np.divide(sums, counts if how == "mean" else 1, out=out, where=counts > 0)
    symbols = dict(zip(dataset.features, dataset.symbols))
    dataset.values, dataset.features, dataset.symbols = combined, list(columns), [symbols[name] for name in columns]
