"""Held-out predictions of a survival time or a number, as a reader wants to see them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from charshrink.analyses.statistics.inference import (
    RESAMPLING_VARIANCE,
    UNKNOWN,
    Interval,
    Z,
    corrected_interval,
    rank_interval,
    size_ratio,
)
from charshrink.analyses.statistics.regression import standardised
from charshrink.analyses.study import Study
from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.classes import Classes
from charshrink.outcomes.cox import brier_score, horizon_auc, horizon_weights, kaplan_meier, kaplan_meier_band
from charshrink.outcomes.survival import Survival

CALIBRATION_BINS = 5
FALSE_POSITIVES = np.linspace(0, 1, 101)
CROSSED = 1.1  # an effect that only fades has a late hazard ratio nearer to 1 than this


def fitted(study: Study) -> pd.DataFrame:
    """Each tested sample's number, and its mean prediction."""
    table = study.primary_predictions.groupby("sample", sort=False)
    return table.agg(
        observed=("observed", "first"), predicted=("predicted", "mean"), tested=("split", "size")
    ).reset_index()


def risk_groups(study: Study) -> pd.DataFrame:
    """Each subject is in the middle one of the groups that its tests gave it, by their training sets' cut-offs."""
    return survival_curves(_tested_patients(study))


def _tested_patients(study: Study) -> pd.DataFrame:
    table = study.primary_predictions
    subject = table["sample"].map(dict(zip(study.dataset.samples, study.dataset.groups)))
    return by_patient(table, subject.to_numpy())


def by_patient(predictions: pd.DataFrame, subjects: Ints) -> pd.DataFrame:
    """A row for each subject: its first sample's name, its mean predictions, and its middle risk group."""
    names = sorted(set(predictions["risk_group"]), key=_rising_risk)
    means = {name: "mean" for name in predictions if name == "risk" or name.startswith("survival_")}
    table = predictions.assign(subject=subjects, code=predictions["risk_group"].map(names.index))
    table = table.groupby(["subject", "time", "event"], sort=False).agg({"sample": "first", "code": "median"} | means)
    return table.assign(risk_group=[names[round(code)] for code in table["code"]]).reset_index()


def _rising_risk(group: str) -> tuple[bool, bool, str]:
    return group != "low", group == "high", group


def survival_curves(samples: pd.DataFrame) -> pd.DataFrame:
    """The Kaplan–Meier curve of each `risk_group`, with its band, its events so far, and the number still followed."""
    parts = []
    for name in sorted(set(samples["risk_group"]), key=_rising_risk):
        own = samples[samples["risk_group"] == name]
        time, event = own["time"].to_numpy(float), own["event"].to_numpy() == 1
        if len(time):
            steps = np.append(0.0, np.unique(time))
            at_risk = len(time) - np.sort(time).searchsorted(steps, "right")
            curve = {"time": steps, "survival": kaplan_meier(time, event, steps), "at_risk": at_risk}
            curve["low"], curve["high"] = kaplan_meier_band(time, event, steps, Z)
            curve["events"] = np.sort(time[event]).searchsorted(steps, "right")
            parts.append(pd.DataFrame({"risk_group": name} | curve))
    return pd.concat(parts)


def prognosis(study: Study) -> pd.DataFrame:
    """The hazard ratio for one standard deviation of the risk, and the AUC and the Brier score at the horizon.

    The ratio is given for the time before the median event and after it too. With proportional hazards those agree.
    """
    outcome = _survival(study)
    middle = float(np.median(outcome.time[outcome.event]))
    rows = [("hazard_ratio", np.nan, *_hazard_ratio(study), 1.0)]
    for horizon in outcome.horizons()[0 if outcome.settings.get("horizon") else -1 :]:
        rows += _at_horizon(study, horizon)
    rows.append(("hazard_ratio_early", middle, *_hazard_ratio(study, end=middle), 1.0))
    rows.append(("hazard_ratio_late", middle, *_hazard_ratio(study, start=middle), 1.0))
    return pd.DataFrame(rows, columns=["measure", "horizon", "value", "low", "high", "baseline"]).assign(
        subjects=study.subjects
    )


def hazards_cross(table: pd.DataFrame) -> bool:
    """Whether the early and the late ratio are clearly on either side of 1. `table` is `prognosis`, by measure."""
    logs = np.log(table.loc[["hazard_ratio_early", "hazard_ratio_late"], ["value", "high"]])
    early, late = logs["value"]
    apart = abs(early - late) > np.hypot(*(logs["high"] - logs["value"]))
    return bool(early * late < 0 and apart and min(abs(early), abs(late)) > np.log(CROSSED))


def _hazard_ratio(study: Study, start: float = 0.0, end: float = np.inf) -> Interval:
    """Of the events between two times. Each subject counts once however often it was tested."""
    tests = np.concatenate([record["test"] for record in study.primary_records])
    risk = np.concatenate([standardised(np.array(record["columns"]["risk"])) for record in study.primary_records])
    time, event = _survival(study).take(tests).values.T
    period = Survival(np.column_stack([np.minimum(time, end), event * (time <= end)])[time > start])
    if not period.is_fittable(np.ones(len(period), bool)):
        return UNKNOWN
    slope, error = period.effect(risk[time > start], np.empty((len(period), 0)))
    half = Z * error * np.sqrt(RESAMPLING_VARIANCE * len(tests) / study.subjects)
    value, low, high = np.exp(np.clip([slope, slope - half, slope + half], -50, 50))
    return value, low, high


def _at_horizon(study: Study, horizon: float) -> list[tuple[str, float, float, float, float, float]]:
    outcome, ratio = _survival(study), size_ratio(study.performance)
    weights, survived = horizon_weights(outcome.time, outcome.event, horizon), outcome.time > horizon
    areas, briers = [], []
    for record in study.primary_records:
        rows, columns = record["test"], record["columns"]
        areas.append(horizon_auc(np.array(columns["risk"]), survived[rows], weights[rows]))
        briers.append(brier_score(np.array(columns[f"survival_{horizon:g}"]), survived[rows], weights[rows]))
    decided = np.intersect1d(study.tested, np.flatnonzero(weights))
    area = rank_interval(np.array(areas), ratio, Classes(1 * survived[decided]), study.dataset.groups[decided])
    brier, low, high = np.clip(corrected_interval(np.array(briers), ratio)[:3], 0, 1)
    no_genes = brier_score(kaplan_meier(outcome.time, outcome.event, np.array([horizon])), survived, weights)
    return [("auc", horizon, *area, 0.5), ("brier", horizon, brier, low, high, no_genes)]


def horizon_in(predictions: pd.DataFrame) -> float:
    """The last of the times for which a table has the predicted survival."""
    return max(float(name.removeprefix("survival_")) for name in predictions if name.startswith("survival_"))


def horizon_roc(study: Study) -> pd.DataFrame:
    """At each horizon, the mean ROC curve of the splits that tested someone on either side of it."""
    tests = [(np.array(record["test"]), np.array(record["columns"]["risk"])) for record in study.primary_records]
    return roc_at(_survival(study), _survival(study).horizons(), tests)


def roc_at(outcome: Survival, horizons: Iterable[float], tests: Sequence[tuple[Ints, Floats]]) -> pd.DataFrame:
    """Those with the event by a horizon against those who outlast it, weighted for censoring (Uno et al., 2007).

    Each of the `tests` has some rows of the outcome, and their risks.
    """
    rows = []
    for horizon in horizons:
        weights, survived = horizon_weights(outcome.time, outcome.event, horizon), outcome.time > horizon
        areas = np.array([horizon_auc(risk, survived[own], weights[own]) for own, risk in tests])
        curves = [_roc(risk, survived[own], weights[own]) for own, risk in compress(tests, ~np.isnan(areas))]
        if curves:
            rows += [(horizon, *point, np.nanmean(areas)) for point in zip(FALSE_POSITIVES, np.mean(curves, axis=0))]
    return pd.DataFrame(rows, columns=["horizon", "fpr", "tpr", "auc"])


def _roc(risk: Floats, survived: Bools, weights: Floats) -> Floats:
    places = np.unique(-risk, return_inverse=True)[1]
    false, true = (np.append(0, np.bincount(places, own).cumsum()) for own in (1.0 * survived, weights * ~survived))
    return np.interp(FALSE_POSITIVES, false / false[-1], true / true[-1])


def horizon_calibration(study: Study) -> pd.DataFrame:
    return calibration_at(_tested_patients(study), _survival(study).horizons()[-1])


def calibration_at(patients: pd.DataFrame, horizon: float, count: int = CALIBRATION_BINS) -> pd.DataFrame:
    """In `count` equal bins of the predicted chances of outlasting the horizon, the Kaplan–Meier share that did.

    A bin in which no one was `followed` so far has the end of its curve, which can only be too high.
    """
    said, reached = patients[f"survival_{horizon:g}"].to_numpy(), patients["time"].max() >= horizon
    bins, rows = np.argsort(np.argsort(said, kind="stable")) * count // len(said), []
    for number, own in patients.groupby(bins):
        observed = kaplan_meier(own["time"].to_numpy(), own["event"].to_numpy() == 1, np.array([horizon]))[0]
        observed, followed = observed if reached or observed == 0 else np.nan, (own["time"] >= horizon).sum()
        rows.append((number + 1, horizon, said[bins == number].mean(), observed, len(own), followed))
    return pd.DataFrame(rows, columns=["bin", "horizon", "predicted", "observed", "count", "followed"])


def _survival(study: Study) -> Survival:
    outcome = study.dataset.outcome
    assert isinstance(outcome, Survival)
    return outcome
