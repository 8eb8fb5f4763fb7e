"""Reading a data set from any supported file."""

from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from charshrink.data.cohort.sample_sheet import join_cls, join_sample_sheet, read_sample_sheet
from charshrink.data.cohort.selection import choose_samples, conditions
from charshrink.data.dataset import Dataset
from charshrink.data.formats.detect import GEO_FORMATS, detect_format
from charshrink.data.formats.folder import read_folder
from charshrink.data.formats.frame import read_frame
from charshrink.data.formats.genepattern import read_gct, read_res
from charshrink.data.formats.geo.gds import read_gds
from charshrink.data.formats.geo.series import read_family, read_matrix
from charshrink.data.formats.geo.soft import entry, geo_lines, platform_symbols, table_rows
from charshrink.data.formats.h5ad import read_h5ad
from charshrink.data.formats.missing import blank_codes, blank_declared
from charshrink.data.formats.r.objects import read_r
from charshrink.data.formats.tables.bookkeeping import is_decoy, is_summary
from charshrink.data.formats.tables.cells import clean, open_sheet
from charshrink.data.formats.tables.table import read_table
from charshrink.data.limits import check_shape
from charshrink.data.names import symbol_column
from charshrink.data.options import ReadOptions, find
from charshrink.errors import InputError, listed, quoted
from charshrink.files import PathLike

READERS: dict[str, Callable[[PathLike, ReadOptions], Dataset]] = {
    "gds": read_gds,
    "matrix": read_matrix,
    "family": read_family,
    "gct": read_gct,
    "res": read_res,
}
_NO_VALUES = {"platform": ("describes a platform", "annotation"), "cls": ("is a CLS file of labels", "sample_sheet")}


def read_dataset(
    path: PathLike, options: ReadOptions | None = None, features: Collection[str] = (), *, as_is: bool = False
) -> Dataset:
    """Read a file of any supported format: its values as they stand, with unique IDs.

    Parameters
    ----------
    path : str or Path
        The format is told from the content. A folder has a file for each sample.
    options : ReadOptions or None, default=None
        Needed only for labels in another file, or where an error asks for one.
    features : collection of str, default=()
        IDs that the file is known to hold. They tell which way round a table lies, and are never set aside.
    as_is : bool, default=False
        Keep summary rows and decoys, as version 1 models need.

    Returns
    -------
    dataset : Dataset
        Its `notes` tell all that was guessed or set aside.

    Raises
    ------
    InputError
        If the file is damaged or ambiguous.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("tiny.csv").write_text("sample,class,TP53,MYC\\ns1,well,1.5,2.5\\ns2,ill,3.5,4.5\\n")
    >>> dataset = read_dataset("tiny.csv")
    >>> dataset.features, dataset.annotations
    (['TP53', 'MYC'], {'class': ['well', 'ill']})
    """
    options = options or ReadOptions()
    kind = "folder" if Path(path).is_dir() else detect_format(path)
    if kind in _NO_VALUES:
        what, setting = _NO_VALUES[kind]
        raise InputError(path, f"it {what} and holds no samples' values", f"Give it as `{setting}` instead")
    by_position = bool(options.sample_sheet) and detect_format(options.sample_sheet or "") == "cls"
    sheet = (
        read_sample_sheet(options.sample_sheet, options.encoding, options.named())
        if options.sample_sheet and not by_position
        else {}
    )
    samples = {cell for cells in sheet.values() for cell in cells}
    if kind in READERS:
        dataset = READERS[kind](path, options)
    elif kind == "folder":
        dataset = read_folder(path, options, sheet, features)
    elif kind == "frame":
        dataset = read_frame(path, options, samples, features)
    elif kind == "h5ad":
        dataset = read_h5ad(path, options, samples)
    else:
        dataset = (read_r if kind == "r" else read_table)(path, options, samples, features)
    if kind in GEO_FORMATS:
        dataset.origin = "geo"
    _set_bookkeeping_aside(dataset, features, as_is)
    check_shape(path, *dataset.values.shape)
    if not dataset.values.size:
        raise InputError(path, "it holds no values", "Check that it is the right file, and whole")
    dataset.values = np.ascontiguousarray(dataset.values)
    _check_values(path, dataset)
    blank_declared(dataset, options.missing)
    blank_codes(dataset)
    if repeated := _repeated(dataset.samples):
        cure = "Give each sample its own ID; repeated samples of one subject are tied together by `group`"
        if len(set(dataset.samples)) < len(dataset.samples) / 5:
            cure = "If it has a row for each sample and feature, name those columns `sample`, `feature` and `value`"
        raise InputError(path, f"it has duplicate sample IDs: {listed(repeated)}", cure)
    if repeated := _repeated(dataset.features):
        if not options.duplicates:
            cure = "Make them unique, or combine them with `duplicates: mean` (`sum` for counts)"
            if len(set(dataset.features)) < len(dataset.features) / 10 or " " in repeated[0]:
                cure = (
                    "These look like categories or descriptions. Add a column that names each feature, as `id_column`"
                )
            raise InputError(path, f"it has duplicate feature IDs: {listed(repeated)}", cure)
        _combine_duplicates(dataset, options.duplicates)
        dataset.notes.append(f"Took the {options.duplicates} of features with one ID: {listed(repeated)}.")
    asked = conditions(options.where)
    if options.sample_sheet and by_position:
        join_cls(dataset, options.sample_sheet, options)
    elif options.sample_sheet:
        join_sample_sheet(dataset, sheet, options.sample_sheet, [own for own in asked if find(own.name, sheet)])
    blank_declared(dataset, options.missing)  # in the sheet's columns
    choose_samples(path, dataset, [own for own in asked if not find(own.name, sheet)])
    if options.annotation:
        add_symbols(dataset, options.annotation, options.encoding)
    return dataset


def _set_bookkeeping_aside(dataset: Dataset, needed: Collection[str], as_is: bool) -> None:
    if as_is:  # version 1 models never saw HTSeq's rows, but they did see the others
        dataset.keep_features(np.flatnonzero([not name.startswith("__") for name in dataset.features]))
        return
    for test, what in ((is_summary, "summary row(s) of unassigned reads"), (is_decoy, "decoy(s) or contaminant(s)")):
        dataset.set_features_aside([test(name) and name not in needed for name in dataset.features], what)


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
    dataset.features_aside["repeat(s) of a feature's ID, combined with it"] = len(dataset.features) - len(columns)
    dataset.values, dataset.features, dataset.symbols = combined, list(columns), [symbols[name] for name in columns]


def add_symbols(dataset: Dataset, path: PathLike, encoding: str | None = None) -> None:
    if detect_format(path) == "platform":
        source, symbols, reason = geo_lines(path), {}, "the platform's annotation has none"
        for _, line in source:
            name, value = entry(line)
            if name == "!platform_table_begin":
                symbols = platform_symbols(table_rows(path, source))
            elif name == "!annotation_absent":
                reason = f"{value}; `analyse` asks for it again, as does `--forcerun download_platform`"
        if not symbols:
            dataset.notes.append(
                f"There are no gene symbols, because {reason}. A table of them can be the `annotation`."
            )
            return
    else:
        symbols = _table_symbols(path, set(dataset.features), encoding)
    matched = sum(feature in symbols for feature in dataset.features)
    if not matched:
        cause = f"none of its IDs is a feature of the data, such as {listed(dataset.features[:3])}"
        raise InputError(path, cause, "Use the annotation of the platform that the data come from")
    dataset.symbols = [symbols.get(feature) or symbol for feature, symbol in zip(dataset.features, dataset.symbols)]
    dataset.notes.append(f"The annotation covers {matched:,} of {len(dataset.features):,} features.")


def _table_symbols(path: PathLike, features: set[str], encoding: str | None) -> dict[str, str]:
    sheet = open_sheet(path, encoding)
    rows = [[clean(cell) for cell in cells] for _, cells in sheet.rows]
    ids = max(range(len(sheet.header)), key=lambda i: sum(cells[i] in features for cells in rows))
    column = symbol_column(["" if i == ids else name for i, name in enumerate(sheet.header)])
    if column is None and len(sheet.header) != 2:
        raise InputError(path, f"it has no column of symbols among {listed(sheet.header)}", "Name that column `symbol`")
    return {cells[ids]: cells[1 - ids if column is None else column] for cells in rows}
