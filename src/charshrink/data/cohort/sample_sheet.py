"""Labels from a second file, joined to the data by sample ID."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import permutations

from charshrink.data.cohort.labels import is_unknown
from charshrink.data.cohort.sample_ids import Match, id_column, match_ids, without_row_numbers
from charshrink.data.cohort.selection import Condition, leave_unchosen
from charshrink.data.dataset import Dataset
from charshrink.data.formats.detect import detect_format
from charshrink.data.formats.genepattern import read_cls
from charshrink.data.formats.geo.series import family_entries, matrix_descriptions
from charshrink.data.formats.geo.soft import geo_lines, sample_annotations
from charshrink.data.formats.r.objects import r_columns
from charshrink.data.formats.tables.cells import clean, open_sheet
from charshrink.data.formats.tables.notation import looks_numeric
from charshrink.data.names import names_a_follow_up, names_a_subject
from charshrink.data.options import ReadOptions, find
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

Columns = dict[str, list[str]]


def read_sample_sheet(path: PathLike, encoding: str | None = None, asked: Collection[str] = ()) -> Columns:
    """The columns of a table with a row per sample, or the sample descriptions of a GEO series.

    A name that is repeated over different cells, as in SDRF files, is numbered: "Unit", "Unit (2)". The user has
    `asked` for some columns by name.
    """
    kind = detect_format(path)
    if kind == "matrix":
        described = matrix_descriptions(path, geo_lines(path))[1]
        accessions = [entries["!sample_geo_accession"][0] for entries in described]
        return {"sample": accessions} | sample_annotations(described)
    if kind == "family":
        samples = family_entries(path, ReadOptions())[1]
        return {"sample": list(samples)} | sample_annotations(list(samples.values()))
    if kind == "r":
        return r_columns(path, asked)
    sheet, columns, uses = open_sheet(path, encoding, named=asked), Columns(), Counter[str]()
    for i, (name, cells) in enumerate(zip(sheet.header, zip(*(map(clean, cells) for _, cells in sheet.rows))), 1):
        if columns.get(name) != list(cells):
            uses[name] += 1
            columns[f"column {i}" if not name else name if uses[name] == 1 else f"{name} ({uses[name]})"] = list(cells)
    return columns


def join_cls(dataset: Dataset, path: PathLike, options: ReadOptions) -> None:
    """A CLS file names no samples, so it goes by their order."""
    labels, notes = read_cls(path, options.encoding)
    if len(labels) != len(dataset.samples):
        cause = f"it has {len(labels):,} labels, but the data have {len(dataset.samples):,} samples"
        raise InputError(path, cause, "A CLS file goes by position, so use the one that was made for these data")
    taken = find(options.label, dataset.annotations)
    dataset.annotations = {options.label if options.label and not taken else "class": labels} | dataset.annotations
    dataset.notes += notes


def join_sample_sheet(dataset: Dataset, columns: Columns, path: PathLike, asked: Sequence[Condition] = ()) -> None:
    """Add the sheet's columns to the annotations. Its ID column is the one that matches most of the data's samples.

    Only the rows that meet the `asked` conditions are joined, and a sample that has no such row is left out.
    """
    failed = _failed_rows(columns, path, asked)
    columns = without_row_numbers(columns, dataset.samples)
    columns |= _joined_ids(dataset.samples, columns)
    try:
        name, match = _match(dataset, columns, path)
    except InputError:
        if not failed:
            raise
        chosen = {name: [cell for i, cell in enumerate(cells) if i not in failed] for name, cells in columns.items()}
        name, match = _match(dataset, chosen, path)  # a subject may have a single row only once rows are chosen
    by_subject = len(set(match.pairs.values())) < len(match.pairs)
    if match.inexact:
        example = f"{match.inexact[0]!r} is {match.pairs[match.inexact[0]]!r}"
        dataset.notes.append(
            f"{len(match.inexact):,} sample(s) were matched {'' if by_subject else 'one to one '}with {name!r} by a "
            f"part of their ID or without its punctuation: {example}."
        )
    rows = defaultdict(list)
    for i, sample in enumerate(columns[name]):
        rows[sample].append(i)
    every = [rows[match.pairs[sample]] if sample in match.pairs else [] for sample in dataset.samples]
    own = [[i for i in found if i not in failed] for found in every]
    unchosen = {
        sample: failed[found[0]] for sample, found, kept in zip(dataset.samples, every, own) if found and not kept
    }
    if several := [sample for sample, found in zip(dataset.samples, own) if len(found) > 1]:
        dataset.notes.append(f"{len(several):,} sample(s) have several rows in the sample sheet: {listed(several)}.")
    if by_subject:
        dataset.subject = name
        dataset.notes.append(f"The sample sheet has a row for each subject, {name!r}, and some have several samples.")
    for other, cells in columns.items():
        if other != name or by_subject:
            _add_column(dataset, other, [_different(other, [cells[i] for i in found]) for found in own])
            if other in dataset.conflicts:
                dataset.cures[other] = _cure_for_rows(columns, own)
            if f"{other} (2)" in columns:
                dataset.conflicts[other] = f"the sample sheet has several columns named {other!r}, which differ"
                dataset.cures[other] = "Rename or remove one of them"
    if absent := [sample for sample in dataset.samples if sample not in match.pairs]:
        dataset.unlisted = absent
        why = f" Note that {match.problem}." if match.problem else ""
        dataset.notes.append(f"{len(absent):,} sample(s) are not in the sample sheet: {listed(absent)}.{why}")
    matched = set(match.pairs.values())
    if extra := [sample for sample in rows if sample not in matched]:
        dataset.notes.append(f"{len(extra):,} sample(s) of the sample sheet are not in the data: {listed(extra)}.")
    if not all(condition.negated for condition in asked):
        unchosen |= dict.fromkeys(absent, "not in the sample sheet")
    leave_unchosen(path, dataset, unchosen)


def _failed_rows(columns: Columns, path: PathLike, asked: Sequence[Condition]) -> dict[int, str]:
    """The rows that fail a condition, each with the reason."""
    failed: dict[int, str] = {}
    for condition in asked:
        met = condition.met_by(path, columns[find(condition.name, columns) or ""])
        failed = {i: condition.reason for i, fits in enumerate(met) if not fits} | failed
    return failed


def _joined_ids(samples: Sequence[str], columns: Columns) -> Columns:
    """Two columns as one, if only together they name the samples, as Illumina's chip and position do."""
    ids = set(samples)
    if any(len(ids.intersection(cells)) > min(len(ids), len(cells)) / 2 for cells in columns.values()):
        return {}
    text = "\n".join(samples)
    repeating = {name: cells for name, cells in columns.items() if len(set(cells)) < len(cells)}
    parts = [
        name
        for name, cells in repeating.items()
        if sum(bool(c) and c in text for c in cells[:50]) > min(len(ids), len(cells), 50) / 2
    ]
    for first, second in permutations(parts[:8], 2):
        joined = [f"{one}_{other}" for one, other in zip(columns[first], columns[second])]
        if len(set(joined)) == len(joined) and len(match_ids(samples, joined).pairs) > min(len(ids), len(joined)) / 2:
            return {f"{first} and {second}": joined}
    return {}


def _cure_for_rows(columns: Columns, own: list[list[int]]) -> str:
    """Where a sample has several rows, the column that tells them apart with the fewest values chooses one."""
    several = [found for found in own if len(found) > 1]
    apart = {
        name: list(dict.fromkeys(cells[i] for found in several for i in found))
        for name, cells in columns.items()
        if all(len({cells[i] for i in found}) == len(found) for found in several)
    }
    name = min(apart, key=lambda name: (looks_numeric(apart[name][0]), len(apart[name])), default=None)
    if name is None or len(several) < 3 or len(apart[name]) > len(several):
        return "Correct the sample sheet, so that each sample has one row"
    example = shlex.quote(f"{name}={apart[name][0]}")
    return f"The sheet has a row for each {name!r}: {listed(apart[name])}. Choose one, as with --where {example}"


def _match(dataset: Dataset, columns: Columns, path: PathLike) -> tuple[str, Match]:
    """By the samples' IDs or, failing that, by the subjects that the data file gives for them."""
    try:
        return id_column(dataset.samples, columns, path)
    except InputError:
        own = next((cells for name, cells in dataset.annotations.items() if names_a_subject(name)), None)
        theirs = {
            name: cells for name, cells in columns.items() if names_a_subject(name) and len(set(cells)) == len(cells)
        }
        if own is None or not theirs:
            raise
    name, match = id_column(list(dict.fromkeys(own)), theirs, path)
    pairs = {sample: match.pairs[subject] for sample, subject in zip(dataset.samples, own) if subject in match.pairs}
    return name, Match(pairs, [])


def _different(name: str, cells: list[str]) -> list[str]:
    """The different cells of one sample's rows. A mark for no value yields to a value, and a follow-up to a later."""
    known = list(dict.fromkeys(cell for cell in cells if not is_unknown(cell))) or list(filter(None, cells))[:1]
    if len(known) > 1 and names_a_follow_up(name):
        with suppress(ValueError):
            return [max(known, key=float)]
    return known


def _add_column(dataset: Dataset, name: str, values: list[list[str]]) -> None:
    """`values` has, for each sample, the different cells of its rows."""
    if replaced := find(name, dataset.annotations):
        del dataset.annotations[replaced]
        dataset.conflicts.pop(replaced, None)
        dataset.notes.append(f"The sample sheet's {name!r} replaces the data file's.")
    dataset.annotations[name] = ["; ".join(cells) for cells in values]
    for sample, cells in zip(dataset.samples, values):
        if len(cells) > 1:
            dataset.conflicts[name] = f"the sample sheet's rows for {sample!r} disagree on {name!r}: {listed(cells)}"
            break
