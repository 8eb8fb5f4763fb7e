"""Labels from a second file, joined to the data by sample ID."""

from collections import Counter

from charshrink.data.dataset import Dataset
from charshrink.data.formats import detect_format
from charshrink.data.geo.series import family_entries, matrix_descriptions
from charshrink.data.geo.soft import geo_lines, sample_annotations
from charshrink.data.options import ReadOptions, find
from charshrink.data.tables.cells import clean, open_sheet
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

Columns = dict[str, list[str]]


def read_sample_sheet(path: PathLike, encoding: str | None = None) -> Columns:
    """The columns of a table with a row per sample, or the sample descriptions of a GEO series."""
    kind = detect_format(path)
    if kind == "matrix":
        described = matrix_descriptions(path, geo_lines(path))[1]
        return {"sample": [entries["!sample_geo_accession"][0] for entries in described]} | sample_annotations(
            described
        )
    if kind == "family":
        samples = family_entries(path, ReadOptions())[1]
        return {"sample": list(samples)} | sample_annotations(list(samples.values()))
    sheet = open_sheet(path, encoding)
    if repeated := [name for name, count in Counter(filter(None, sheet.header)).items() if count > 1]:
        raise InputError(path, f"several columns are named {listed(repeated)}", "Rename or remove one")
    columns = zip(*([clean(cell) for cell in cells] for _, cells in sheet.rows))
    return {name or f"column {i}": list(cells) for i, (name, cells) in enumerate(zip(sheet.header, columns), 1)}


def join_sample_sheet(dataset: Dataset, columns: Columns, path: PathLike) -> None:
    """Add the sheet's columns to the annotations. Its ID column is the one that holds most of the data's sample IDs."""
    samples = set(dataset.samples)
    name = max(columns, key=lambda name: len(samples.intersection(columns[name])))
    ids = columns[name]
    if samples.isdisjoint(ids):
        cause = f"no column holds the data's sample IDs, such as {listed(dataset.samples[:3])}"
        raise InputError(path, cause, "Spell the IDs the same way in both files")
    if repeated := [sample for sample, count in Counter(ids).items() if count > 1 and sample in samples]:
        raise InputError(path, f"it has duplicate sample IDs: {listed(repeated)}", "Keep one row for each sample")
    rows = {sample: i for i, sample in enumerate(ids)}
    for other, cells in columns.items():
        if other != name:
            if replaced := find(other, dataset.annotations):
                del dataset.annotations[replaced]
                dataset.conflicts.pop(replaced, None)
                dataset.notes.append(f"The sample sheet's {other!r} replaces the data file's.")
            dataset.annotations[other] = [cells[rows[sample]] if sample in rows else "" for sample in dataset.samples]
    if absent := [sample for sample in dataset.samples if sample not in rows]:
        dataset.notes.append(f"{len(absent):,} sample(s) are not in the sample sheet: {listed(absent)}.")
    if extra := [sample for sample in ids if sample not in samples]:
        dataset.notes.append(f"{len(extra):,} sample(s) of the sample sheet are not in the data: {listed(extra)}.")
