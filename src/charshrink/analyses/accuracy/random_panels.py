"""The signature's panel against panels of random genes (Venet, Dumont and Detours, 2011)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.scoring import Scoring
from charshrink.analyses.validation.cohorts import External, trials
from charshrink.arrays import Floats
from charshrink.results.records import SplitRecord
from charshrink.study.protocol import Protocol
from charshrink.study.random_panels import scores_in_cohort, scores_in_splits

GENES_BY_SPLITS, FEWEST_SPLITS = 1000, 10  # larger panels are compared on fewer splits, which bounds the cost


class Panels(NamedTuple):
    """The primary method's records, in the `splits` and the `external` cohorts of the data set `name`."""

    name: str
    splits: Sequence[SplitRecord]
    external: External
    panels: int
    protocol: Protocol


def random_panels(source: Panels) -> pd.DataFrame:
    """Scores are AUCs, C-indices or R². The study's are means over the same `splits` for every panel."""
    dataset, size = source.external.dataset, source.protocol.panels[-1]
    name = dataset.outcome.signal_score
    scores: dict[int, Any] = {record["key"]["split"]: record["scores"].get(name) for record in source.splits}
    ours = {split: score for split, score in sorted(scores.items()) if score is not None and not np.isnan(score)}
    splits = list(ours)[: max(GENES_BY_SPLITS // size, FEWEST_SPLITS)]
    score, theirs = np.nan, np.full(source.panels, np.nan)
    if splits:
        score = float(np.mean([ours[split] for split in splits]))
        theirs = scores_in_splits(dataset, size, source.panels, splits, source.protocol).mean(axis=0)
    rows = [_row(source.name, min(size, len(dataset.features)), name, score, theirs) | {"splits": len(splits)}]
    for trial in filter(lambda trial: trial.key["chosen"], trials(source.external)):
        cohort, is_aligned = source.external.cohorts[trial.record["name"]], trial.record["chosen"] != "none"
        own = Scoring.of(cohort.outcome).scores_in(cohort.outcome, trial.table)[trial.scored]
        score = cohort.outcome.take(trial.scored).signal_scores(own[None])[0]
        theirs = scores_in_cohort(dataset, cohort, size, source.panels, is_aligned, source.protocol)
        rows.append(_row(trial.record["name"], min(size, trial.record["shared"]), name, score, theirs))
    return pd.DataFrame(rows)


def _row(cohort: str, genes: int, measure: str, score: float, theirs: Floats) -> dict[str, Any]:
    share = np.nan if np.isnan(score) else np.mean(theirs >= score - 1e-9)
    found = {"score": score, "random_median": np.median(theirs), "share_as_good": share}
    return {"cohort": cohort, "genes": genes, **found, "measure": measure, "panels": len(theirs)}
