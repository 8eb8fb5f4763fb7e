"""Held-out predictions of a survival time or a number, as a reader wants to see them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from charshrink.analyses.statistics.inference import (
    RESAMPLING_VARIANCE,
    Z,
    corrected_interval,
    rank_interval,
    size_ratio,
)
from charshrink.analyses.study import Study
from charshrink.outcomes.classes import Classes
from charshrink.outcomes.cox import brier_score, horizon_auc, horizon_weights, kaplan_meier
from charshrink.outcomes.survival import RISK_GROUPS, Survival

CALIBRATION_BINS = 5


def fitted(study: Study) -> pd.DataFrame:
    """Each tested sample's number, and its mean prediction."""
    table = study.primary_predictions.groupby("sample", sort=False)
    return table.agg(
        observed=("observed", "first"), predicted=("predicted", "mean"), tested=("split", "size")
    ).reset_index()


def risk_groups(study: Study) -> pd.DataFrame:
    """Each sample is in the middle one of the groups that its tests gave it, by their training sets' cut-offs."""
    table = study.primary_predictions
    codes = table["risk_group"].map(RISK_GROUPS.index)
    samples = (
        table.assign(code=codes)
        .groupby("sample", sort=False)
        .agg({"time": "first", "event": "first", "code": "median"})
    )
    return survival_curves(samples.assign(risk_group=[RISK_GROUPS[round(code)] for code in samples["code"]]))


def survival_curves(samples: pd.DataFrame) -> pd.DataFrame:
    """The Kaplan–Meier curve of each `risk_group`, with the number that is still followed after each time."""
    parts = []
    for name in RISK_GROUPS:
        own = samples[samples["risk_group"] == name]
        time, event = own["time"].to_numpy(float), own["event"].to_numpy() == 1
        if len(time):
            steps = np.append(0.0, np.unique(time))
            at_risk = len(time) - np.sort(time).searchsorted(steps, "right")
            curve = {"time": steps, "survival": kaplan_meier(time, event, steps), "at_risk": at_risk}
            parts.append(pd.DataFrame({"risk_group": name} | curve))
    return pd.concat(parts)


def prognosis(study: Study) -> pd.DataFrame:
    """The hazard ratio for one standard deviation of the risk, and the AUC and the Brier score at the horizon."""
    dataset, outcome = study.dataset, _survival(study)
    horizon, ratio = outcome.horizons()[-1], size_ratio(study.performance)
    weights, survived = horizon_weights(outcome.time, outcome.event, horizon), outcome.time > horizon
    areas, briers, standardised = [], [], []
    for record in study.primary_records:
        rows, risk = record["test"], np.array(record["columns"]["risk"])
        areas.append(horizon_auc(risk, survived[rows], weights[rows]))
        briers.append(brier_score(np.array(record["columns"][f"survival_{horizon:g}"]), survived[rows], weights[rows]))
        standardised.append((risk - risk.mean()) / (risk.std() or 1))
    tests = np.concatenate([record["test"] for record in study.primary_records])
    slope, error = outcome.take(tests).effect(np.concatenate(standardised), np.empty((len(tests), 0)))
    # Each subject counts once however often it was tested, and resampling doubles the variance.
    half = Z * error * np.sqrt(RESAMPLING_VARIANCE * len(tests) / study.subjects)
    decided = np.intersect1d(study.tested, np.flatnonzero(weights))
    overall = kaplan_meier(outcome.time, outcome.event, np.array([horizon]))
    rows_out = [
        ("hazard_ratio", np.nan, *np.exp(np.clip([slope, slope - half, slope + half], -50, 50)), 1.0),
        (
            "auc",
            horizon,
            *rank_interval(np.array(areas), ratio, Classes(1 * survived[decided]), dataset.groups[decided]),
            0.5,
        ),
        ("brier", horizon, *corrected_interval(np.array(briers), ratio)[:3], brier_score(overall, survived, weights)),
    ]
    return pd.DataFrame(rows_out, columns=["measure", "horizon", "value", "low", "high", "baseline"])


def horizon_calibration(study: Study) -> pd.DataFrame:
    return calibration_at(study.primary_predictions, _survival(study).horizons()[-1])


def calibration_at(predictions: pd.DataFrame, horizon: float) -> pd.DataFrame:
    """In each fifth of the predicted chances of outlasting the horizon, the Kaplan–Meier share that did."""
    said = predictions[f"survival_{horizon:g}"].to_numpy()
    bins, rows = np.argsort(np.argsort(said, kind="stable")) * CALIBRATION_BINS // len(said), []
    for number, own in predictions.groupby(bins):
        observed = kaplan_meier(own["time"].to_numpy(), own["event"].to_numpy() == 1, np.array([horizon]))[0]
        rows.append((number + 1, horizon, said[bins == number].mean(), observed, len(own)))
    return pd.DataFrame(rows, columns=["bin", "horizon", "predicted", "observed", "count"])


def _survival(study: Study) -> Survival:
    outcome = study.dataset.outcome
    assert isinstance(outcome, Survival)
    return outcome
