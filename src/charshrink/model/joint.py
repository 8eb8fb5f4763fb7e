"""A small model of the covariates, with or without the genes' scores."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.interactions import all_terms, interaction_width, learn_terms
from charshrink.data.cohort.terms import Annotations, width_of
from charshrink.data.options import find
from charshrink.outcomes.base import Outcome
from charshrink.results.records import Joint

RIDGE = 2.0  # on the weights of standardised terms and of indicators, which keeps a rare category in bounds
# Held-out scores are calibrated, so with covariates beside them their slope has no cause to be far above 1.
STEEPEST = 1.5


def fit_joint(
    outcome: Outcome, annotations: Annotations, rows: Ints, held_out: Floats | None = None, batch: str | None = None
) -> Joint:
    """The covariates of `rows`, whose `outcome` this is, with the genes' `held_out` scores if there are any.

    In-sample scores would always seem to add something. The genes' slope cannot be negative. One of the
    annotations may be the `batch`.
    """
    covariates = learn_terms(annotations, rows, outcome, rows, batch)
    Z, working = all_terms(covariates, annotations, rows), outcome.working_response()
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
    bounds = [(0, STEEPEST * size / unit)] + [(None, None)] * (count - 1)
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


def without_batch(joint: Joint, batch: str | None) -> Joint:
    """The model for new patients, who are of no training batch and count as average in it."""
    kept = [not find(batch, [covariate["name"]]) for covariate in joint["covariates"]]
    terms = np.repeat([*kept, True], [*map(width_of, joint["covariates"]), interaction_width(joint["covariates"])])
    covariates = [covariate for covariate, own in zip(joint["covariates"], kept) if own]
    return joint | {"covariates": covariates, "weights": [row for row, own in zip(joint["weights"], terms) if own]}


def joint_scores(joint: Joint, annotations: Annotations, rows: Ints, genes: Floats | float = 0.0) -> Floats:
    weights = np.reshape(joint["weights"], (-1, len(joint["intercept"])))
    return (
        joint["slope"] * genes
        + np.array(joint["intercept"])
        + all_terms(joint["covariates"], annotations, rows) @ weights
    )
