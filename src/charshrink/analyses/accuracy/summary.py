"""How well each method does, and whether the methods differ."""

import numpy as np
import pandas as pd

from charshrink.analyses.scoring import Scoring
from charshrink.analyses.statistics.inference import (
    cohort_size,
    compare_methods,
    corrected_interval,
    holm,
    named,
    permutation_test,
    share_interval,
    size_ratio,
)
from charshrink.analyses.study import KEYS, Study
from charshrink.outcomes.kinds import score_in


def performance(study: Study) -> pd.DataFrame:
    return study.performance


def predictions(study: Study) -> pd.DataFrame:
    return study.predictions


def summary(study: Study) -> pd.DataFrame:
    return _with_intervals(study, study.performance, KEYS)


def comparisons(study: Study) -> pd.DataFrame:
    """`p_primary` is adjusted over the comparisons with the primary method alone."""
    table = compare_methods(study.performance, study.subjects).assign(p_primary=np.nan)
    own = table[(table[["method_a", "method_b"]] == study.primary.method).any(axis=1)]
    for _, part in own.groupby("k"):
        table.loc[part.index, "p_primary"] = holm(part["p"].to_numpy())
    return table


def panels(study: Study) -> pd.DataFrame:
    rows = [{**record["key"], **record["scores"], **panel} for record in study.records for panel in record["panels"]]
    return _with_intervals(study, pd.DataFrame(rows), [*KEYS, "max_genes"])


def permutations(study: Study) -> pd.DataFrame:
    return pd.DataFrame(study.permutations)


def permuted_against_real(study: Study) -> pd.DataFrame:
    return permutation_test(study.performance, permutations(study), study.permutation_splits)


def summary_table(performance: pd.DataFrame, keys: list[str] = KEYS, subjects: int | None = None) -> pd.DataFrame:
    """Means over the splits. `subjects` is how many were ever tested; by default, every sample is one."""
    rows, score = [], score_in(performance)
    others = [name for name in ("balanced_error", "auc", "rmse") if name in performance]
    for key, part in performance.groupby(keys, sort=False):
        values, ratio = part[score].to_numpy(float), size_ratio(part)
        if score == "error":  # a share of the subjects
            mean, low, high = share_interval(values, ratio, subjects or cohort_size(part))
        else:
            mean, low, high, _ = corrected_interval(values, ratio)
        rows.append(
            dict(zip(keys, key))
            | {"splits": len(part), score: mean, f"{score}_sd": part[score].std()}
            | {f"{score}_low": low, f"{score}_high": high}
            | {name: part[name].mean() for name in (*others, "model_size", "genes", "screened")}
            | {f"{end}_end": (part["grid_end"] == end).mean() for end in ("strong", "weak")}
            | {name: part[name].sum() for name in ("fits", "unconverged_fits")}
            | {"converged": part["converged"].all()}
        )
    return pd.DataFrame(rows)


def _with_intervals(study: Study, performance: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    table = summary_table(performance, keys, study.subjects)
    intervals = pd.DataFrame([score_intervals(study, part) for _, part in performance.groupby(keys, sort=False)])
    return table.assign(**{name: intervals[name] for name in intervals}, subjects=study.subjects)


def score_intervals(study: Study, splits: pd.DataFrame) -> dict[str, float]:
    """Each score's mean over some splits of one method, with its `_low` and `_high`."""
    dataset, ratio = study.dataset, size_ratio(splits)
    outcome, groups = dataset.outcome.take(study.tested), dataset.groups[study.tested]
    scoring, signal = Scoring.of(outcome), outcome.signal_score
    found = named(signal, scoring.signal_interval(splits[signal].to_numpy(float), ratio, outcome, groups))
    return found | scoring.other_intervals(study, splits, ratio)
