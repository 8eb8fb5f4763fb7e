"""Result tables: tab-separated UTF-8, in which a user's text cannot become a spreadsheet formula."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from charshrink.arrays import Floats, Ints
from charshrink.files import PathLike, atomic, write_text

_FORMULA = re.compile(r"'*(?![+-][\d.]+$)[=+\-@\t\r]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
SHEET_ROWS = 20_000  # writing a workbook is slow, and whole-genome tables can outgrow a sheet
TEXT_COLUMNS = (
    "k",
    "sample",
    "class",
    "predicted",
    "probe",
    "symbol",
    "pair",
    "class_a",
    "class_b",
    "grid_end",
    "variable",
    "finding",
    "sample_a",
    "sample_b",
    "cohort",
    "batch",
    "reason",
    "cautions",
    "training_sample",
    *("claim", "paper", "this_run", "agree"),
    *(
        "call",
        "name",
        "set",
        "in_model",
        "similar_to",
        "note",
        "annotation",
        "level",
        "term",
        "positive_class",
        "compares",
        "setting",
    ),
)


def _escape(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _unescape(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def classified_table(
    samples: Sequence[str], classes: Sequence[str], probabilities: Floats, called: Ints | None = None
) -> pd.DataFrame:
    """Each sample's predicted class, which is the likeliest unless a threshold `called` it, and its `p_<class>`."""
    codes = probabilities.argmax(axis=1) if called is None else called
    table = {"sample": samples, "predicted": np.array(classes, object)[codes]}
    return pd.DataFrame(table | {f"p_{name}": column for name, column in zip(classes, probabilities.T)})


def to_tsv(table: pd.DataFrame) -> str:
    """Numbers get six significant digits. Text that starts like a formula gets an apostrophe in front."""
    texts = [name for name in table.columns if table[name].dtype.kind == "O"]
    safe = table.assign(**{name: table[name].map(_escape) for name in texts})
    return safe.to_csv(sep="\t", index=False, float_format="%.6g", lineterminator="\n")


def write_tsv(path: PathLike, table: pd.DataFrame) -> None:
    write_text(path, to_tsv(table))


def read_tsv(path: PathLike) -> pd.DataFrame:
    """A table as `write_tsv` was given it, with IDs and labels as text."""
    columns = pd.read_csv(path, sep="\t", nrows=0).columns
    # "predicted" is a class, except beside "observed", where it is a number.
    texts = [name for name in columns if name in TEXT_COLUMNS and not (name == "predicted" and "observed" in columns)]
    # What pandas takes for missing depends on its version, so it is told: an empty number, and never a text.
    missing = {name: [""] for name in columns if name not in texts}
    table = pd.read_csv(path, sep="\t", dtype=dict.fromkeys(texts, object), keep_default_na=False, na_values=missing)
    return table.assign(**{name: table[name].map(_unescape).astype(object) for name in texts})


def write_workbook(path: PathLike, tables: Mapping[str, pd.DataFrame]) -> None:
    """A sheet per table, with text stored as text, so that a spreadsheet makes no date of SEPT2 and no 1 of 001."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            for j, (heading, column) in enumerate(table[:SHEET_ROWS].items()):
                _write_text(sheet, 0, j, str(heading))
                for i, value in enumerate(column.tolist(), 1):
                    _write_cell(sheet, i, j, value)
            if len(table) > SHEET_ROWS:
                sheet.write_string(SHEET_ROWS + 1, 0, f"{len(table) - SHEET_ROWS:,} more rows are in {name}.tsv")
    with atomic(path) as partial:
        partial.write_bytes(content.getvalue())


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, str):
        _write_text(sheet, row, column, value)
    elif isinstance(value, (bool, np.bool_)):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, (float, int, np.number)) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif not pd.isna(value):
        _write_text(sheet, row, column, str(value))


def _write_text(sheet: Any, row: int, column: int, value: str) -> None:
    if text := _CONTROL.sub(" ", value):
        # Some versions of XlsxWriter take a text between these tags for markup.
        sheet.write_string(row, column, text + " " if (text[:3], text[-4:]) == ("<r>", "</r>") else text)
