"""Which way round a table lies."""

import re
from collections.abc import Collection, Mapping, Sequence

from charshrink.data.limits import MAX_CLASSES, MAX_SAMPLES
from charshrink.data.options import ReadOptions, find, key
from charshrink.data.sample_ids import match_ids
from charshrink.data.tables.roles import FEATURE_IDS, LABELS, SAMPLE_IDS, SUBJECTS, SYMBOLS

_DESCRIBES_FEATURES = re.compile(
    r"gene|probe|protein|transcript|symbol|chr|strand|biotype|pathway|descri|call|flag|codeclass|controltype|signif|regul"
)


def _known_share(
    ids: Sequence[str], samples: Collection[str], features: Collection[str], other: Sequence[str]
) -> float:
    """How far known IDs speak for `ids` being the samples and `other` the features."""
    matched = len(match_ids(ids, samples).pairs) if samples and len(ids) <= MAX_SAMPLES else 0
    return matched / max(len(ids), 1) + sum(name in features for name in other) / max(len(features), 1)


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
    for for_rows, for_columns in (
        (across > down, down > across),
        (find(options.label, text_cols), find(options.label, text_rows)),
        (any(key(name) in LABELS for name in text_cols), any(key(name) in LABELS for name in text_rows)),
        (False, bool(text_rows)),
        (key(corner) in (*SAMPLE_IDS, *SUBJECTS), key(corner) in (*FEATURE_IDS, *SYMBOLS)),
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
