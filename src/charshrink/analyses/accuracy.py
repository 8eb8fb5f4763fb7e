"""How often each method errs, and whether the methods differ."""

import numpy as np
import pandas as pd

from charshrink.analyses.inference import (
    cohort_size,
    compare_methods,
    holm,
    permutation_test,
    share_interval,
    size_ratio,
)
from charshrink.analyses.study import KEYS, Study


def performance(study: Study) -> pd.DataFrame:
    return study.performance


def predictions(study: Study) -> pd.DataFrame:
    return study.predictions


def summary(study: Study) -> pd.DataFrame:
    table, tested = (
        summary_table(study.performance, subjects=study.subjects),
        study.class_subjects[study.class_subjects > 0],
    )
    worth = (
        len(tested) ** 2 / (1 / tested).sum()
    )  # the subjects whose plain mean would be as precise as the balanced one
    parts = (part for _, part in study.performance.groupby(KEYS, sort=False))
    bounds = [share_interval(part["balanced_error"].to_numpy(), size_ratio(part), worth)[1:] for part in parts]
    return table.assign(**dict(zip(("balanced_error_low", "balanced_error_high"), np.transpose(bounds))))


def comparisons(study: Study) -> pd.DataFrame:
    """`p_primary` is adjusted over the comparisons with the primary method alone."""
    table = compare_methods(study.performance, study.subjects).assign(p_primary=np.nan)
    own = table[(table[["method_a", "method_b"]] == study.primary.method).any(axis=1)]
    for _, part in own.groupby("k"):
        table.loc[part.index, "p_primary"] = holm(part["p"].to_numpy())
    return table


def panels(study: Study) -> pd.DataFrame:
    rows = [{**record["key"], **record["scores"], **panel} for record in study.records for panel in record["panels"]]
    return summary_table(pd.DataFrame(rows), [*KEYS, "max_genes"], study.subjects)


def permutations(study: Study) -> pd.DataFrame:
    return pd.DataFrame(study.permutations)


def permuted_against_real(study: Study) -> pd.DataFrame:
    return permutation_test(study.performance, permutations(study), study.permutation_splits)


def summary_table(performance: pd.DataFrame, keys: list[str] = KEYS, subjects: int | None = None) -> pd.DataFrame:
    """Means over the splits. `subjects` is how many were ever tested; by default, every sample is one."""
    rows = []
    for key, part in performance.groupby(keys, sort=False):
        mean, low, high = share_interval(part["error"].to_numpy(), size_ratio(part), subjects or cohort_size(part))
        rows.append(
            dict(zip(keys, key))
            | {"splits": len(part), "error": mean, "error_sd": part["error"].std()}
            | {"error_low": low, "error_high": high}
            | {name: part[name].mean() for name in ("balanced_error", "auc", "model_size", "genes", "screened")}
            | {f"{end}_end": (part["grid_end"] == end).mean() for end in ("strong", "weak")}
            | {name: part[name].sum() for name in ("fits", "unconverged_fits")}
            | {"converged": part["converged"].all()}
        )
    return pd.DataFrame(rows)
