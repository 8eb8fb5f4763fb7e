"""A locked classifier's scores on samples that played no part in it, with intervals."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from charshrink.analyses.statistics.inference import binomial_interval, named
from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.classes import Classes, auc

RIDGE = 0.01


def _share(name: str, value: float, subjects: float) -> dict[str, float]:
    ends = binomial_interval(value, subjects) if subjects and value == value else (np.nan, np.nan)
    return named(name, (value, *ends))


def class_rates(table: pd.DataFrame, odds: Floats, groups: Ints, name: str) -> dict[str, float]:
    """One class against the rest."""
    own, called = (table["class"] == name).to_numpy(), (table["predicted"] == name).to_numpy()
    found: dict[str, float] = {}
    for measure, side, right in (("sensitivity", own, called), ("specificity", ~own, ~called)):
        found |= _share(measure, right[side].mean() if side.any() else np.nan, len(set(groups[side])))
    area = auc(odds, own) if 0 < own.mean() < 1 else np.nan
    return found | _share("auc", area, Classes(1 * own).effective_sample_size(groups))


def class_scores(
    outcome: Classes, groups: Ints, table: pd.DataFrame, odds: Floats, new: Bools, positive: str = ""
) -> dict[str, Any]:
    """Sensitivity and specificity are those of the `positive` class; with more than two, they are means over all."""
    y, wrong = outcome.labels, (table["class"] != table["predicted"]).to_numpy()
    present = np.unique(y)
    area = np.mean([auc(odds[:, j], y == j) for j in present]) if len(present) > 1 else np.nan
    positive = positive or (outcome.names[1] if len(outcome.names) == 2 else "")
    reported = [outcome.names.index(positive)] if positive else present
    rates = pd.DataFrame([class_rates(table, odds[:, j], groups, outcome.names[j]) for j in reported]).mean()
    logs = np.log(np.maximum(table[[f"p_{name}" for name in outcome.names]].to_numpy(), 1e-300))
    return {
        **_share("error", wrong.mean(), len(set(groups))),
        "balanced_error": np.mean([wrong[y == j].mean() for j in present]),
        **_share("auc", float(area), outcome.effective_sample_size(groups)),
        "error_guessing": outcome.baseline(),
        "error_without_repeats": wrong[new].mean() if new.any() else np.nan,
        "positive_class": positive,
        **{name: value for name, value in rates.items() if not name.startswith("auc")},
        "calibration_slope": calibration_slope(logs[:, present], present.searchsorted(y)),
    }


def calibration_slope(logs: Floats, y: Ints) -> float:
    """The factor on log probabilities that fits best, with free intercepts. Below 1 they are too sure.

    A slight ridge keeps it finite where the classes do not overlap.
    """
    scores, outcome = logs - logs.mean(axis=1, keepdims=True), Classes(y)
    size = scores.std()
    if y.max() == 0 or not size:
        return np.nan

    def objective(x: Floats) -> tuple[float, Floats]:
        loss, gradient = outcome.log_loss(x[0] * scores / size + x[1:])
        along = np.vdot(gradient, scores) / size + RIDGE * x[0]
        return loss + RIDGE * x[0] ** 2 / 2, np.append(along, gradient.sum(axis=0))

    return float(minimize(objective, np.zeros(1 + scores.shape[1]), jac=True, method="L-BFGS-B", tol=1e-12).x[0] / size)
