"""Which column names a table's rows, once all of them have been read."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from charshrink.data.formats.tables.notation import is_missing
from charshrink.data.options import key
from charshrink.errors import listed

_PROSE = re.compile(r"descri|title|comment|remark|note|annotation|fasta|sequence")
_ID_NAME = re.compile(r"id|accession|entrez|probe|symbol|name|barcode|gene|sample|ensembl")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec"
_DATE = re.compile(
    rf"\d\d?[-. ]+({_MONTHS}|mrz|okt|dez)\.?([- ]\d\d(\d\d)?)?|({_MONTHS})[- ]\d\d|\d{{4}}-\d\d-\d\d( 00:00:00)?"
    r"|\d\d?[/.]\d\d?[/.]\d{4}",
    re.IGNORECASE,
)
_SERIAL_DATE = re.compile(r"(3[6-9]|4\d)\d{3}")  # a date as Excel's number of days


def _is_key(cells: Sequence[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _is_prose(name: str, cells: Sequence[str]) -> bool:
    wordy = sum(cell.count(" ") >= 2 for cell in cells) > len(cells) / 2
    return bool(_PROSE.search(key(name))) or (wordy and not _ID_NAME.search(key(name)))


def _is_counter(cells: Sequence[str]) -> bool:
    return (
        all(cell.isdecimal() and int(cell) == int(cells[0]) + i for i, cell in enumerate(cells)) and int(cells[0]) < 2
    )


def better_id_column(
    name: str, ids: Sequence[str], columns: Mapping[str, Sequence[str]], known: Collection[str], merging: bool
) -> str | None:
    """The one of `columns` that names the rows better than the column `name`, which holds `ids`; None if none does.

    `known` IDs are those of a sample sheet or a model. With `merging`, the user has said what to do with repeats.
    """
    usable = all(ids) and (merging or _is_key(ids))
    if usable and not (_is_prose(name, ids) or _is_counter(ids)):
        return None
    keys = [
        other
        for other, cells in columns.items()
        if _is_key(cells)
        and not (_is_prose(other, cells) or _is_counter(cells))
        and (_ID_NAME.search(key(other)) or not any(re.fullmatch(r"[\d.;,+-]+", cell) for cell in cells))
    ]
    best = max(
        keys,
        key=lambda other: (len(set(columns[other]).intersection(known)), bool(_ID_NAME.search(key(other)))),
        default=None,
    )
    if best and usable and len(set(ids).intersection(known)) > len(set(columns[best]).intersection(known)):
        return None
    return best


def filled_in(ids: Sequence[str], columns: Mapping[str, Sequence[str]]) -> list[str]:
    """The IDs, with an empty one taken from another column of IDs."""
    others = _other_ids(columns)
    return [name or next((cells[i] for cells in others if cells[i]), "") for i, name in enumerate(ids)]


def _other_ids(columns: Mapping[str, Sequence[str]]) -> list[Sequence[str]]:
    return [cells for name, cells in columns.items() if _ID_NAME.search(key(name)) and not _is_prose(name, cells)]


def kept_apart(ids: Sequence[str], columns: Mapping[str, Sequence[str]], merging: bool) -> tuple[list[str], list[str]]:
    """Feature IDs in which different genes no longer share one, and notes.

    Those are dates that a spreadsheet made of symbols, placeholders and, unless `merging`, rows that differ in another
    ID.
    """
    counts, notes = Counter(ids), []
    among_symbols = sum(name.isdecimal() for name in counts) < len(counts) / 10
    dates = [name for name in counts if _DATE.fullmatch(name) or (among_symbols and _SERIAL_DATE.fullmatch(name))]
    if dates:
        notes.append(
            f"Excel has turned gene symbols such as MARCH1, MARC1 and SEPT2 into dates: {listed(dates, 30)}. "
            "Rows with the "
            "same date are different genes, and are kept apart. Export the table again to get their names back."
        )
    different = {name for name in counts if counts[name] > 1 and (is_missing(name) or set(name) == {"-"})}
    for cells in () if merging or len(counts) == len(ids) else _other_ids(columns):
        seen: dict[str, str] = {}
        different |= {name for name, other in zip(ids, cells) if other and seen.setdefault(name, other) != other}
    if different:
        notes.append(
            f"Different features share an ID, and are numbered to keep them apart: {listed(sorted(different))}."
        )
    apart, turns, numbered = different.union(dates), Counter[str](), []
    for name in ids:
        turns[name] += 1
        numbered.append(f"{name} ({turns[name]})" if name in apart and turns[name] > 1 else name)
    return numbered, notes
