"""Whether the genes add anything to the covariates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.kinds import Scoring
from charshrink.analyses.statistics.inference import corrected_interval
from charshrink.data.dataset import Dataset
from charshrink.results.records import AddedRecord

MODELS = ("covariates", "genes", "both")
LEAST_ERROR = 0.1  # over the root of the number of subjects: a few agreeing splits are no proof of a tiny gain


class Added(NamedTuple):
    dataset: Dataset
    records: Sequence[AddedRecord]


def added_value(source: Added) -> pd.DataFrame:
    """Each model's score, and its gain over the covariates on the same splits."""
    outcome, groups = source.dataset.outcome, source.dataset.groups
    scores = pd.DataFrame([record["scores"] for record in source.records], dtype=float).dropna()
    ratio, rows = float(np.mean([record["ratio"] for record in source.records])), []
    for model in MODELS:
        gain = (0.0, 0.0, 0.0) if len(scores) else (np.nan,) * 3
        if model != MODELS[0] and len(scores):
            differences = (scores[model] - scores[MODELS[0]]).to_numpy()
            gain = corrected_interval(differences, ratio, LEAST_ERROR / np.sqrt(groups.max() + 1))[:3]
        rows.append(
            (
                model,
                outcome.signal_score,
                *Scoring.of(outcome).signal_interval(scores[model].to_numpy(), ratio, outcome, groups),
                *gain,
            )
        )
    columns = ["model", "metric", "score", "score_low", "score_high", "gain", "gain_low", "gain_high"]
    return pd.DataFrame(rows, columns=columns).assign(converged=all(record["converged"] for record in source.records))
