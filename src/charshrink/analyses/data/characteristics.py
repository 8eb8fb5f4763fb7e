"""Who is in each class and cohort: a paper's first table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.study import Study
from charshrink.arrays import Ints
from charshrink.data.cohort.labels import is_unknown
from charshrink.data.cohort.variables import amounts
from charshrink.data.dataset import Dataset
from charshrink.data.names import names_an_id

MOST_LEVELS = 12
EVERYONE, TRAINING = "all", "training"
COLUMNS = ["annotation", "level", "cohort", "class", "samples", "count", "share", "median", "q1", "q3", "missing"]


def characteristics(study: Study) -> pd.DataFrame:
    """A number has one row for each class and cohort, and a category one for each level too."""
    rows = []
    for name, cohort in ((TRAINING, study.dataset), *study.cohorts.items()):
        parts = {own: np.flatnonzero(cohort.labels == j) for j, own in enumerate(cohort.classes)}
        for own, members in (parts or {EVERYONE: np.flatnonzero(cohort.outcome.known())}).items():
            key = {"cohort": name, "class": own, "samples": len(members)}
            rows.append(key | {"annotation": "samples", "level": "", "count": len(members), "missing": 0})
            rows += [key | row for row in _described(cohort, members)] if len(members) else []
    return pd.DataFrame(rows, columns=COLUMNS)


def _described(dataset: Dataset, members: Ints) -> Iterator[dict[str, Any]]:
    for name, texts in dataset.annotations.items():
        if (dataset.classes and name == dataset.label) or names_an_id(name):
            continue
        values, levels = amounts(name, texts), Counter(text for text in texts if not is_unknown(text))
        if values is not None and len(levels) > 5:
            known = values[members][~np.isnan(values[members])]
            q1, median, q3 = np.quantile(known, [0.25, 0.5, 0.75]) if len(known) else (np.nan,) * 3
            yield {
                "annotation": name,
                "level": "",
                "median": median,
                "q1": q1,
                "q3": q3,
                "missing": len(members) - len(known),
            }
        elif 1 < len(levels) <= min(MOST_LEVELS, levels.total() / 2 + 1):
            counts = Counter(texts[i] for i in members if texts[i] in levels)
            for level in sorted(levels):
                share = counts[level] / counts.total() if counts else np.nan
                yield {
                    "annotation": name,
                    "level": level,
                    "count": counts[level],
                    "share": share,
                    "missing": len(members) - counts.total(),
                }
