"""GEO series: a series matrix, or a family SOFT file with a table for each sample."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.data.formats.decoding import FETCH_AGAIN
from charshrink.data.formats.geo.sequencing import counts_source, no_table
from charshrink.data.formats.geo.soft import (
    Lines,
    cells_of,
    check_count,
    described_lines,
    entry,
    geo_lines,
    platform_symbols,
    read_values,
    sample_annotations,
    table_rows,
    text_of,
)
from charshrink.data.limits import check_shape
from charshrink.data.options import ReadOptions
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

Entries = dict[str, list[str]]


def choose_platform(where: PathLike, platforms: Sequence[str], wanted: str | None) -> str:
    if wanted is None and len(platforms) == 1:
        return platforms[0]
    if wanted is not None and wanted.upper() in platforms:
        return wanted.upper()
    cause = f"it has no samples on platform {wanted}" if wanted else "the series has several platforms"
    raise InputError(where, cause, f"Set `platform` to one of {listed(platforms, 20)}")


def matrix_descriptions(path: PathLike, source: Lines) -> tuple[str, list[Entries]]:
    """The series' title and each sample's entries: all that comes before a series matrix's table."""
    title, samples = "", list[Entries]()
    for number, line in described_lines(source, r'\s*"?!series_matrix_table_begin'):
        name, *cells = map(text_of, cells_of(line))
        name = name.lower()
        if name == "!series_matrix_table_begin":
            break
        if name == "!series_title" and cells:
            title = cells[0]
        elif name.startswith("!sample_"):
            samples = samples or [defaultdict(list) for _ in filter(None, cells)]
            if len(cells) < len(samples) or any(cells[len(samples) :]):
                cause = f"line {number:,} describes {len(cells):,} samples, not {len(samples):,}, or is truncated"
                raise InputError(path, cause, FETCH_AGAIN)
            for entries, cell in zip(samples, cells):
                entries[name].append(cell)
    else:
        raise InputError(path, "it is truncated: it ends before its table", FETCH_AGAIN)
    if not samples or not all(entries["!sample_geo_accession"] for entries in samples):
        raise InputError(path, "it has no !Sample_geo_accession line", FETCH_AGAIN)
    return title, samples


def read_matrix(path: PathLike, options: ReadOptions) -> Dataset:
    source = geo_lines(path, options.encoding)
    title, samples = matrix_descriptions(path, source)
    ids, rows = [entries["!sample_geo_accession"][0] for entries in samples], table_rows(path, source)
    header = [text_of(cell) for cell in next(rows, (0, ["", *ids]))[1]]
    if sorted(filter(None, header[1:])) != sorted(ids):
        raise InputError(path, "the samples in its table are not those that it describes", FETCH_AGAIN)
    probes, _, values = read_values(path, rows, header, range(1, len(ids) + 1), None)
    for _ in source:  # gzip's checksum comes last
        pass
    if not probes:
        raise no_table(path)
    counts = counts_source(path)
    platforms = sorted({name for entries in samples for name in entries["!sample_platform_id"]})
    if platforms and (options.platform or not counts):  # NCBI counts the reads of every sequencer alike
        choose_platform(path, platforms, options.platform)
    declared = [count for entries in samples for count in entries["!sample_data_row_count"] if count.isdecimal()]
    if (
        declared and not counts and max(map(int, declared)) > len(probes)
    ):  # a sample may have fewer rows than the matrix
        check_count(path, max(declared, key=int), len(probes), "features")
    by_id, order = dict(zip(ids, samples)), header[1 : len(ids) + 1]
    dataset = Dataset(values, order, probes, annotations=sample_annotations([by_id[i] for i in order]), title=title)
    if counts:
        dataset.unmeasured = "NCBI has not counted its reads"
        joined = f" The samples of {len(platforms)} sequencers were joined." if len(platforms) > 1 else ""
        dataset.notes.append(f"The series matrix has no values, so these are NCBI's own counts, from {counts}.{joined}")
        if joined:
            dataset.annotations.setdefault("platform", [_platform_of(by_id[i]) for i in order])
    return dataset


@dataclass
class _Platform:
    """The samples of one platform. Each has the values of its own probes, and those probes' columns."""

    columns: dict[str, int] = field(default_factory=dict)
    symbols: dict[str, str] = field(default_factory=dict)
    tables: dict[str, tuple[np.ndarray, Floats]] = field(default_factory=dict)


def family_entries(path: PathLike, options: ReadOptions) -> tuple[str, dict[str, Entries], dict[str, _Platform]]:
    """The series' title, each sample's entries, and the tables by platform."""
    source, name = geo_lines(path, options.encoding), ""
    series: Entries = defaultdict(list)
    samples: dict[str, Entries] = {}
    platforms: dict[str, _Platform] = defaultdict(_Platform)
    entries = series
    for _, line in source:
        tag, value = entry(line)
        if tag.startswith("^"):
            name, entries = value, series if tag == "^series" else defaultdict(list)
            if tag == "^sample" and samples.setdefault(name, entries) is not entries:
                raise InputError(path, f"sample {name} occurs twice", "Remove the duplicate")
        elif tag == "!platform_table_begin":
            platforms[name].symbols = platform_symbols(table_rows(path, source))
        elif tag == "!sample_table_begin":
            _add_table(path, source, name, entries, platforms[_platform_of(entries)])
        elif tag.startswith("!"):
            entries[tag].append(value)
    if absent := [sample for sample in series["!series_sample_id"] if sample not in samples]:
        raise InputError(path, f"it is truncated: it lacks the samples {listed(absent)}", FETCH_AGAIN)
    return "".join(series["!series_title"][:1]), samples, platforms


def _platform_of(entries: Entries) -> str:
    return "".join(entries["!sample_platform_id"][:1])


def _add_table(path: PathLike, source: Lines, name: str, entries: Entries, platform: _Platform) -> None:
    rows = table_rows(path, source)
    header = [text_of(cell).upper() for cell in next(rows, (0, []))[1]]
    if not header:
        return
    if "VALUE" not in header:
        raise InputError(path, f"the table of sample {name} has no VALUE column", "Bring its values as a table")
    probes, _, values = read_values(path, rows, header, [header.index("VALUE")], None)
    check_count(path, "".join(entries["!sample_data_row_count"][:1]), len(probes), f"rows for {name}")
    if len(set(probes)) < len(probes):
        raise InputError(path, f"the table of sample {name} has duplicate probe IDs", "Remove the duplicates")
    columns = np.array([platform.columns.setdefault(probe, len(platform.columns)) for probe in probes], np.int32)
    if probes:
        platform.tables[name] = columns, values[0]
    check_shape(path, len(platform.tables), len(platform.columns))


def read_family(path: PathLike, options: ReadOptions) -> Dataset:
    title, samples, platforms = family_entries(path, options)
    if not samples:
        raise InputError(path, "it describes no samples", "Use the series' family SOFT file or its series matrix")
    name = choose_platform(path, sorted({_platform_of(entries) for entries in samples.values()}), options.platform)
    platform, notes = platforms[name], []
    if bare := [sample for sample, e in samples.items() if _platform_of(e) == name and sample not in platform.tables]:
        if platform.tables and any(samples[sample]["!sample_data_row_count"] != ["0"] for sample in bare):
            raise InputError(path, f"it is truncated: it lacks the tables of {listed(bare)}", FETCH_AGAIN)
        notes.append(f"Left out {len(bare)} sample(s) with no table: {listed(bare)}.")
    if not platform.tables:
        raise no_table(path)
    values = np.full((len(platform.tables), len(platform.columns)), np.nan)
    for row, (columns, measured) in zip(values, platform.tables.values()):
        row[columns] = measured
    symbols = [platform.symbols.get(probe, "") for probe in platform.columns]
    annotations = sample_annotations([samples[sample] for sample in platform.tables])
    return Dataset(
        values, list(platform.tables), list(platform.columns), symbols, annotations, title=title, notes=notes
    )
