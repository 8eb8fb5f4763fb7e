"""Which way round a table lies."""

import re
from collections.abc import Collection, Mapping, Sequence

from charshrink.data.cohort.sample_ids import match_ids
from charshrink.data.limits import MAX_CLASSES, MAX_SAMPLES
from charshrink.data.names import (
    FEATURE_IDS,
    LABELS,
    SAMPLE_IDS,
    SYMBOLS,
    names_a_feature,
    names_a_subject,
    shape,
)
from charshrink.data.options import ReadOptions, find, key

_DESCRIBES_FEATURES = re.compile(
    r"gene|probe|protein|transcript|symbol|chr|strand|biotype|pathway|descri|call|flag|codeclass|controltype|signif|regul"
)
_SAMPLE_LIKE = re.compile(r"TCGA|GTEX|(GSM|[SED]RR|s|sample|p|patient)[-_ ]?\d+$", re.IGNORECASE)


def _known_share(
    ids: Sequence[str], samples: Collection[str], features: Collection[str], other: Sequence[str]
) -> float:
    """How far known IDs speak for `ids` being the samples and `other` the features."""
    matched = len(match_ids(ids, samples).pairs) if samples and len(ids) <= MAX_SAMPLES else 0
    return matched / max(len(ids), 1) + sum(name in features for name in other) / max(len(features), 1)


def _are_samples(ids: Sequence[str], others: Sequence[str]) -> bool:
    """Whether these IDs look more like samples' than the others do: by their prefix, or as a numbered series."""
    ours, theirs = (all(map(_SAMPLE_LIKE.match, side[:200])) for side in (ids, others))
    if ours != theirs:
        return ours
    return len(set(map(shape, ids[:200]))) <= 3 and len(set(map(shape, others))) > max(3, len(others) / 2)


def samples_are_rows(
    corner: str,
    row_ids: Sequence[str],
    column_ids: Sequence[str],
    text_rows: Collection[str],
    text_cols: Collection[str],
    options: ReadOptions,
    samples: Collection[str],
    features: Collection[str],
) -> bool | None:
    """Whether samples are in rows, or None if nothing tells for sure. `samples` and `features` are known IDs."""
    if options.samples_in:
        return options.samples_in == "rows"
    across, down = (_known_share(a, samples, features, b) for a, b in ((row_ids, column_ids), (column_ids, row_ids)))
    # "sample" in the corner may name the header, as in Xena's files. Then the IDs below it are many, and not a series.
    could_name_header = not text_cols and len(row_ids) > len(column_ids) and not _are_samples(row_ids, column_ids)
    corner_names_rows = names_a_subject(corner) or (key(corner) in SAMPLE_IDS and not could_name_header)
    for for_rows, for_columns in (
        (across > down, down > across),
        (find(options.label, text_cols), find(options.label, text_rows)),
        (any(key(name) in LABELS for name in text_cols), any(key(name) in LABELS for name in text_rows)),
        (any(map(names_a_feature, text_rows)), False),
        (False, bool(text_rows)),
        (corner_names_rows, key(corner) in (*FEATURE_IDS, *SYMBOLS)),
    ):
        if bool(for_rows) != bool(for_columns):
            return bool(for_rows)
    return None


def guess_direction(rows: int, columns: int, text_cols: Mapping[str, Sequence[str]]) -> tuple[bool, str]:
    """Whether samples are in rows when nothing tells for sure, and a note that says why."""
    in_rows, why = rows <= columns, "the shorter side"
    if (
        not in_rows
        and rows <= max(2000, 20 * columns)
        and not any(_DESCRIBES_FEATURES.search(key(n)) for n in text_cols)
    ):
        for name, cells in text_cols.items():
            labels = list(filter(None, cells))
            if 2 <= len(set(labels)) <= min(MAX_CLASSES, len(labels) / 3) and len(labels) > rows / 2:
                in_rows, why = True, f"because the column {name!r} could be their label"
                break
    return (
        in_rows,
        f"Samples were taken to be in {'rows' if in_rows else 'columns'}, {why}. Set `samples_in` if they are not.",
    )
