"""A locked model's scores on samples that played no part in it, with intervals."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from charshrink.analyses.statistics.inference import LEVEL, binomial_interval, effective_sample_size
from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.classes import Classes, auc
from charshrink.outcomes.kinds import NUMERIC
from charshrink.outcomes.response import Response
from charshrink.outcomes.survival import Survival

DRAWS, RIDGE = 400, 0.01
ENDS = ("", "_low", "_high")


def _share(name: str, value: float, subjects: float) -> dict[str, float]:
    ends = binomial_interval(value, subjects) if subjects and value == value else (np.nan, np.nan)
    return {name + end: x for end, x in zip(ENDS, (value, *ends))}


def class_rates(table: pd.DataFrame, odds: Floats, groups: Ints, name: str) -> dict[str, float]:
    """One class against the rest."""
    own, called = (table["class"] == name).to_numpy(), (table["predicted"] == name).to_numpy()
    found: dict[str, float] = {}
    for measure, side, right in (("sensitivity", own, called), ("specificity", ~own, ~called)):
        found |= _share(measure, right[side].mean() if side.any() else np.nan, len(set(groups[side])))
    area = auc(odds, own) if 0 < own.mean() < 1 else np.nan
    return found | _share("auc", area, effective_sample_size(Classes(1 * own), groups))


def class_scores(
    outcome: Classes, groups: Ints, table: pd.DataFrame, odds: Floats, new: Bools, positive: str = ""
) -> dict[str, Any]:
    """Sensitivity and specificity are those of the `positive` class; with more than two, they are means over all."""
    y, wrong = outcome.labels, (table["class"] != table["predicted"]).to_numpy()
    present = np.unique(y)
    area = np.mean([auc(odds[:, j], y == j) for j in present]) if len(present) > 1 else np.nan
    positive = positive or (outcome.names[1] if len(outcome.names) == 2 else "")
    named = [outcome.names.index(positive)] if positive else present
    rates = pd.DataFrame([class_rates(table, odds[:, j], groups, outcome.names[j]) for j in named]).mean()
    logs = np.log(np.maximum(table[[f"p_{name}" for name in outcome.names]].to_numpy(), 1e-300))
    return {
        **_share("error", wrong.mean(), len(set(groups))),
        "balanced_error": np.mean([wrong[y == j].mean() for j in present]),
        **_share("auc", float(area), effective_sample_size(outcome, groups)),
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


def response_scores(outcome: Response, groups: Ints, table: pd.DataFrame, new: Bools) -> dict[str, Any]:
    scores = table[["predicted" if outcome.kind == NUMERIC else "risk"]].to_numpy(float)
    found: dict[str, Any] = {}
    resampled_scores = pd.DataFrame([outcome.take(rows).score(scores[rows]) for rows in _resamples(groups)])
    for name, value in outcome.score(scores).items():
        low, high = resampled_scores[name].quantile([LEVEL / 2, 1 - LEVEL / 2])
        found |= {name: value, f"{name}_low": np.fmin(low, value), f"{name}_high": np.fmax(high, value)}
    main, enough = outcome.score_name, outcome.is_fittable(np.ones(len(outcome), bool))
    found[f"{main}_without_repeats"] = (
        outcome.take(np.flatnonzero(new)).score(scores[new])[main] if new.any() else np.nan
    )
    slope, error = outcome.effect(scores[:, 0], scores[:, :0]) if enough else (np.nan, np.nan)
    if isinstance(outcome, Survival):
        logs = scores.std() * (slope + np.array([0, -1.96, 1.96]) * error * np.sqrt(len(groups) / len(set(groups))))
        found |= {"events": int(outcome.event.sum())} | {
            f"hazard_ratio{end}": x for end, x in zip(ENDS, np.exp(logs.clip(-50, 50)))
        }
    return found | {"calibration_slope": slope}


def _resamples(groups: Ints) -> Iterator[Ints]:
    """The rows of bootstrap samples of the subjects."""
    rng, subject = np.random.default_rng(0), np.unique(groups, return_inverse=True)[1]
    for _ in range(DRAWS):
        times = np.bincount(rng.integers(subject.max() + 1, size=subject.max() + 1), minlength=subject.max() + 1)
        yield np.repeat(np.arange(len(groups)), times[subject])
