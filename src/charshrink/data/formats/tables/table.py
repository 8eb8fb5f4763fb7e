"""From a table's cells to a data set: its measurements, its IDs and its direction."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.dataset import Dataset
from charshrink.data.formats.missing import blank_zeros
from charshrink.data.formats.tables.bookkeeping import counters, flagged
from charshrink.data.formats.tables.cells import Sheet, clean, open_sheet
from charshrink.data.formats.tables.direction import guess_direction, samples_are_rows
from charshrink.data.formats.tables.families import Measurements, choose_family, companions
from charshrink.data.formats.tables.grid import Grid, read_grid
from charshrink.data.formats.tables.header import names_under_banner
from charshrink.data.formats.tables.identity import better_id_column, filled_in, kept_apart
from charshrink.data.formats.tables.long import widened
from charshrink.data.formats.tables.notation import looks_numeric
from charshrink.data.formats.tables.roles import id_column, text_columns
from charshrink.data.formats.tables.single import as_one_sample
from charshrink.data.limits import check_shape
from charshrink.data.names import FEATURE_IDS, LABELS, SAMPLE_IDS, SYMBOLS, shape, symbol_column, words
from charshrink.data.options import ReadOptions, key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

_DESCRIBES = re.compile(
    r"(.* )?(ids?|peptides|sequences|psms|ps ms|spectra|precursors|exons|probes|coverage|score|mass|length|position"
    r"|(mol|molecular) weight|mw|[pq] ?val(ue)?|fdr|gc content|retention time|m z)( k ?da| bp| min)?"
)
FEWEST_FEATURES = 20  # to judge a column by its values
MOST_DESCRIPTIONS = 60  # columns of numbers that describe a sample
NO_ID = ("NA", "#N/A")
JUDGED = 2000  # features
ALIKE, UNLIKE = 0.6, 0.3  # rank correlations with the typical sample


def read_table(
    path: PathLike, options: ReadOptions, samples: Collection[str] = (), features: Collection[str] = ()
) -> Dataset:
    """Read a CSV, TSV or xlsx table. IDs known to be `samples` or `features` tell which way round it lies."""
    sheet = open_sheet(path, options.encoding, options.worksheet, counts=True, named=options.named())
    try:
        return read_cells(path, sheet, options, samples, features)
    except InputError as error:
        if sheet.doubt:
            raise InputError(path, f"{error.cause}. {sheet.doubt}", error.cure) from None
        raise


def read_cells(
    path: PathLike, sheet: Sheet, options: ReadOptions, samples: Collection[str] = (), features: Collection[str] = ()
) -> Dataset:
    check_shape(path, features=len(sheet.header) - 100)
    sheet, was_long = widened(path, _under_its_names(sheet.without(options.missing)), options, samples)
    if was_long:
        return _read_columns(path, sheet, text_columns(sheet, options), options, samples, features)
    if single := as_one_sample(path, sheet, options):
        sheet, measure = single
        dataset = _read_columns(path, sheet, set(range(len(sheet.header) - 1)), options, sheet.header[-1:], features)
        return replace(dataset, measure=measure)
    sheet, family = _one_column_per_sample(path, sheet, options)
    if family:
        texts = set(range(len(sheet.header) - len(family.samples)))
        dataset = replace(_read_columns(path, sheet, texts, options, samples, features), measure=family.family)
        if family.zero_is_missing:
            blank_zeros(dataset, "the protein was not quantified")
        return dataset
    texts = text_columns(sheet, options)
    ids = id_column(path, sheet, texts, options, samples)
    grid = read_grid(path, sheet, ids, texts, options)
    if ids is None:
        sheet.notes.append("No column holds sample IDs, so samples are named by their line.")
    dataset = orient(path, grid, options, samples, features, sheet.notes, True if ids is None else None)
    dataset.among_texts = _among_texts(sheet.header, texts)
    return dataset


def _among_texts(header: list[str], texts: set[int]) -> list[str]:
    """The few columns of numbers that columns of text cut off from the rest, before it or after it."""
    runs = [list(run) for is_text, run in groupby(range(len(header)), texts.__contains__) if not is_text]
    longest = max(runs, key=len, default=[])
    others = [header[i] for run in runs if run is not longest for i in run]
    return others if len(others) <= min(MOST_DESCRIPTIONS, len(longest) / 2) else []


def _read_columns(
    path: PathLike,
    sheet: Sheet,
    texts: set[int],
    options: ReadOptions,
    samples: Collection[str],
    features: Collection[str],
) -> Dataset:
    """A sheet that is known to have a column for each sample, and its `texts` beside them."""
    ids = 0 if sheet.described and not options.id_column else id_column(path, sheet, texts, options)
    return orient(path, read_grid(path, sheet, ids, texts, options), options, samples, features, sheet.notes, False)


def _under_its_names(sheet: Sheet) -> Sheet:
    """A header that only groups the columns changes places with the row that names them."""
    position = names_under_banner(sheet.header, sheet.head)
    if position is None:
        return sheet
    names = [clean(cell) for cell in sheet.head[position]]
    banner = [sheet.header[0] if sheet.header[0] not in ("", names[0]) else "class", *sheet.header[1:]]
    above = list(islice(sheet.rows, position + 1))
    above[-1] = above[-1][0], banner
    return sheet._replace(
        header=names,
        head=sheet.head[position + 1 :],
        rows=chain(above, sheet.rows),
        described=[number for number, _ in above],
    )


def _one_column_per_sample(path: PathLike, sheet: Sheet, options: ReadOptions) -> tuple[Sheet, Measurements | None]:
    """The sheet without the other columns of each sample. A chosen family's columns come last, named by sample."""
    if extra := set(companions(sheet.header)):
        sheet.notes.append(
            f"Set aside each sample's column {listed(dict.fromkeys(sheet.header[i] for i in sorted(extra)), 3)}."
        )
        sheet = sheet.columns([i for i in range(len(sheet.header)) if i not in extra])
    keys = set(map(key, sheet.header))
    labelled = not keys.isdisjoint((*SAMPLE_IDS, *LABELS, key(options.label or "class")))
    if options.samples_in == "rows" or (labelled and not options.measure):
        return sheet, None
    kinds = _second_header(sheet)
    family = choose_family(path, sheet.header, options.measure, kinds)
    if family is None:
        return sheet, None
    if kinds:
        sheet = sheet._replace(head=sheet.head[1:], rows=islice(sheet.rows, 1, None))
    described, names, uses = text_columns(sheet, options), set(family.samples.values()), Counter(sheet.header)
    kept = [i for i, name in enumerate(sheet.header) if (i == 0 or i in described) and uses[name] == 1]
    kept = [
        i
        for i in kept
        if i not in family.samples and not any(name in sheet.header[i] for name in names if len(name) > 1)
    ]
    sheet.notes.append(family.note)
    header = [*(sheet.header[i] for i in kept), *family.samples.values()]
    return sheet.columns([*kept, *family.samples])._replace(header=header), family


def _second_header(sheet: Sheet) -> Sequence[str]:
    """The row that says what each of a sample's columns holds, if they all bear its name, as in MAGE-TAB."""
    kinds = [clean(cell) for cell in sheet.head[0]]
    repeats = len(set(sheet.header)) < 0.6 * len(sheet.header) + 1 and len(set(sheet.header)) < len(sheet.header)
    return kinds if repeats and all(kinds[1:]) and not any(map(looks_numeric, kinds)) else ()


def orient(
    path: PathLike,
    grid: Grid,
    options: ReadOptions,
    samples: Collection[str],
    features: Collection[str],
    notes: list[str],
    in_rows: bool | None = None,
) -> Dataset:
    """The grid as a data set. Pass `in_rows` if the format says whether the samples are in rows."""
    numbering = counters(grid.values, grid.column_ids) if len(grid.values) else []
    if dropped := [name for name, counts in zip(grid.column_ids, numbering) if counts and name not in features]:
        notes.append(f"Set aside the row numbers in {listed(dropped)}.")
        kept = [i for i, name in enumerate(grid.column_ids) if name not in dropped]
        grid.values, grid.column_ids = grid.values.take(kept, axis=1), [grid.column_ids[i] for i in kept]
        grid.text_rows = {name: [cells[i] for i in kept] for name, cells in grid.text_rows.items()}
    _settle_ids(grid, options, {*samples, *features}, notes)
    if in_rows is None:
        sides = grid.row_ids, grid.column_ids, grid.text_rows, grid.text_columns
        in_rows = samples_are_rows(grid.corner, *sides, options, samples, features)
    if in_rows is None:
        in_rows, note = guess_direction(len(grid.row_ids), len(grid.column_ids), grid.text_columns)
        notes.append(note)
    if "" in grid.row_ids and (in_rows or grid.row_ids.count("") > len(grid.row_ids) * 0.9):
        cause = f"line {grid.lines[grid.row_ids.index('')]:,} has no ID"
        raise InputError(path, cause, "Give the row an ID, or remove it")
    for kind, names in (("columns", grid.text_columns), ("rows", grid.text_rows)):
        expected = [*LABELS, *(key(name) for name in options.named() if name not in options.ignore)]
        if others := [name for name in names if key(name) not in expected]:
            notes.append(f"Not used as measurements: the {kind} {listed(others)}.")
    if in_rows:
        dataset = Dataset(grid.values, grid.row_ids, grid.column_ids, annotations=grid.text_columns, notes=notes)
    else:
        dataset = Dataset(grid.values.T, grid.column_ids, grid.row_ids, annotations=grid.text_rows, notes=notes)
    if not in_rows:
        set_descriptors_aside(dataset, samples)
    describe_features(dataset, grid.text_rows if in_rows else grid.text_columns, options, features)
    no_id = {"", *(mark for mark in NO_ID if dataset.features.count(mark) > 1)}  # a single NA may be a gene's name
    dataset.set_features_aside([name in no_id for name in dataset.features], "row(s) with no ID")
    return dataset


def describe_features(
    dataset: Dataset, descriptions: dict[str, list[str]], options: ReadOptions, needed: Collection[str] = ()
) -> None:
    """Use what the file says of each feature: its symbol, its other IDs, and whether it is a measurement at all."""
    if (column := symbol_column(list(descriptions))) is not None:
        dataset.symbols = list(descriptions.values())[column]
    dataset.features, notes = kept_apart(dataset.features, descriptions, bool(options.duplicates))
    dataset.notes += notes
    marks = flagged(descriptions, len(dataset.features))
    unwanted = [mark and name not in needed for mark, name in zip(marks, dataset.features)]
    dataset.set_features_aside(unwanted, "feature(s) that the file marks as decoys, contaminants or controls")


def _settle_ids(grid: Grid, options: ReadOptions, known: Collection[str], notes: list[str]) -> None:
    ids, columns = grid.row_ids, grid.text_columns
    stated = options.id_column or (key(grid.corner) in SAMPLE_IDS and all(ids))
    candidates = {
        name: cells for name, cells in columns.items() if key(name) not in (*LABELS, key(options.label or "class"))
    }
    if not stated and (better := better_id_column(grid.corner, ids, candidates, known, bool(options.duplicates))):
        notes.append(f"Rows are named by {better!r}, which is unique and complete. `id_column` chooses another.")
        grid.row_ids = columns.pop(better)
        if grid.corner:
            columns[grid.corner] = ids
        grid.corner = grid.corner if key(grid.corner) in (*SYMBOLS, *FEATURE_IDS) else better
    elif not all(ids):
        grid.row_ids = ids if key(grid.corner) in SAMPLE_IDS else filled_in(ids, candidates)
        if named := ids.count("") - grid.row_ids.count(""):
            notes.append(f"{named:,} row(s) have no {grid.corner or 'ID'!r}, and are named by another of their IDs.")


def set_descriptors_aside(dataset: Dataset, known: Collection[str]) -> None:
    """They stand before or after all the samples, and are named unlike them. `known` are IDs of samples."""
    names = dataset.samples
    shapes = Counter(map(shape, names))
    numbered = sum("0" in shape(name) for name in names) > len(names) / 2
    found: list[int] = []
    for side in (range(len(names)), range(len(names) - 1, -1, -1)):
        for i in side:
            if i in found or names[i] in known or shapes[shape(names[i])] > 1 or len(found) == len(names) - 1:
                break
            unnumbered = numbered and "0" not in shape(names[i])
            if not (_DESCRIBES.fullmatch(words(names[i])) or (unnumbered and _is_unlike_a_sample(dataset.values, i))):
                break
            found.append(i)
    if found:
        aside = listed(names[i] for i in sorted(found))
        dataset.notes.append(f"Set aside {aside}, which describe the features and are no samples.")
        dataset.keep_samples(np.setdiff1d(np.arange(len(names)), found))


def _is_unlike_a_sample(values: Floats, row: int) -> bool:
    """Whole numbers among decimals, numbers of quite another size, or ones that do not follow the samples' profile."""
    values = values[:, :: -(-values.shape[1] // JUDGED)]
    values = values[:, ~np.isnan(values[row]) & (np.isnan(values).mean(axis=0) < 0.5)]
    if values.shape[1] < FEWEST_FEATURES:
        return False
    own = values[row]
    others = values[np.arange(len(values)) != row]
    typical = np.asarray(np.nanmedian(others, axis=0))
    if not (own % 1).any() and np.mean(np.nan_to_num(others) % 1 > 0) > 0.5:
        return True
    size, usual = np.abs(own).mean(), np.abs(typical).mean()
    if max(size, usual) > 1000 * min(size, usual):
        return True
    agreement = np.median([_rank_correlation(other, typical) for other in list(others)[:50]])
    return bool(agreement > ALIKE and _rank_correlation(own, typical) < UNLIKE)


def _rank_correlation(a: Floats, b: Floats) -> float:
    first, second = (np.sort(x).searchsorted(x).astype(float) for x in (a, b))
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 0.0
