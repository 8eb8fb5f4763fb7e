"""The columns of pandas data frames, as text."""

from typing import Any

import numpy as np

from charshrink.data.formats.tables.cells import clean


def texts_of(column: Any) -> list[str]:
    """A column as text, with "" where it is missing. A label that is stored as 1.0 is 1."""
    import pandas as pd

    cells = pd.Series(np.ma.filled(column.astype(object), np.nan) if np.ma.isMaskedArray(column) else column)
    return ["" if missing else _text(value) for value, missing in zip(cells, cells.isna())]


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return clean(value.decode(errors="replace"))
    return str(int(value)) if isinstance(value, float | np.floating) and value.is_integer() else clean(str(value))


def columns_of(frame: Any) -> dict[str, list[str]]:
    return {str(name): texts_of(column) for name, column in frame.items()}
