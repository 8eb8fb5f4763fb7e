"""Covariates as numbers for a model, and a small model of them with or without the genes' scores."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import minimize

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.labels import folded, is_unknown
from charshrink.data.cohort.numbers import read_numbers
from charshrink.data.cohort.variables import amounts
from charshrink.outcomes.base import Outcome
from charshrink.results.records import Covariate, Joint

Annotations = Mapping[str, Sequence[str]]
FARTHEST = 4.0  # standard deviations, so that one wild value cannot decide a prediction
RIDGE = 2.0  # on the weights of standardised numbers and of indicators, which keeps a rare category in bounds


def level_of(text: str) -> str:
    return "" if is_unknown(text) else folded(text).removesuffix(".0")


def learn_coding(annotations: Annotations, rows: Ints) -> list[Covariate]:
    """From these samples alone. A missing value, and a category that they lack, will count as their average."""
    covariates: list[Covariate] = []
    for name, texts in annotations.items():
        values = amounts(name, texts)
        if values is None:
            counts = Counter(filter(None, (level_of(texts[i]) for i in rows)))
            covariates.append({"name": name, "levels": {level: n / counts.total() for level, n in counts.items()}})
        else:
            known = values[rows][~np.isnan(values[rows])] if not np.isnan(values[rows]).all() else np.zeros(1)
            covariates.append({"name": name, "centre": float(known.mean()), "spread": float(known.std()) or 1.0})
    return covariates


def coded(covariates: Sequence[Covariate], annotations: Annotations, rows: Ints) -> Floats:
    """A centred column for each number, and for each level of a category."""
    columns: list[Floats] = [np.empty((len(rows), 0))]
    for covariate in covariates:
        texts = [annotations[covariate["name"]][i] for i in rows]
        if "levels" in covariate:
            shares = covariate["levels"]
            marks = np.array([[level_of(text) == level for level in shares] for text in texts], bool)
            columns.append((marks - np.array(list(shares.values()))) * marks.any(axis=1, keepdims=True))
        else:
            z = (
                read_numbers("", covariate["name"], annotations[covariate["name"]]).values[rows] - covariate["centre"]
            ) / covariate["spread"]
            columns.append(np.clip(np.nan_to_num(z), -FARTHEST, FARTHEST)[:, None])
    return np.hstack(columns)


def fit_joint(outcome: Outcome, annotations: Annotations, rows: Ints, held_out: Floats | None = None) -> Joint:
    """The covariates of `rows`, whose `outcome` this is, with the genes' `held_out` scores if there are any.

    In-sample scores would always seem to add something. The genes' slope cannot be negative.
    """
    covariates = learn_coding(annotations, rows)
    Z, working = coded(covariates, annotations, rows), outcome.working_response()
    m = working.shape[1]
    level, unit = outcome.level(), outcome.unit()
    genes = np.zeros((len(rows), m)) if held_out is None else held_out - held_out.mean(axis=0)
    size = float(genes.std()) or 1.0

    def objective(x: Floats) -> tuple[float, Floats]:
        slope, intercept, weights = x[0], x[1 : m + 1], x[m + 1 :].reshape(-1, m)
        loss, gradient = outcome.log_loss(level + unit * (slope * genes / size + intercept + Z @ weights))
        gradient = unit * gradient
        parts = np.vdot(gradient, genes) / size, gradient.sum(axis=0), Z.T @ gradient + RIDGE * weights
        return loss + RIDGE * np.vdot(weights, weights) / 2, np.concatenate([np.ravel(part) for part in parts])

    count = 1 + m + m * Z.shape[1]
    # Held-out scores are calibrated, so with more covariates beside them their slope has no cause to be far above 1.
    bounds = [(0, 1.5 * size / unit)] + [(None, None)] * (count - 1)
    found = minimize(objective, np.zeros(count), jac=True, method="L-BFGS-B", bounds=bounds)
    slope = float(unit * found.x[0] / size)
    offset = 0.0 if held_out is None else slope * held_out.mean(axis=0)
    return {
        "covariates": covariates,
        "weights": (unit * found.x[m + 1 :].reshape(-1, m)).tolist(),
        "slope": slope,
        "intercept": (level + unit * found.x[1 : m + 1] - offset).tolist(),
        "converged": bool(found.success),
    }


def joint_scores(joint: Joint, annotations: Annotations, rows: Ints, genes: Floats | float = 0.0) -> Floats:
    weights = np.reshape(joint["weights"], (-1, len(joint["intercept"])))
    return (
        joint["slope"] * genes + np.array(joint["intercept"]) + coded(joint["covariates"], annotations, rows) @ weights
    )
