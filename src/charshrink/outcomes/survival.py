"""A time to an event, which may be censored, as an outcome."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.base import Calibration, concordances
from charshrink.outcomes.cox import RiskSets, StratifiedRiskSets, concordance_index, fit_cox, kaplan_meier
from charshrink.outcomes.response import LEAST_SLOPE, Response

RISK_GROUPS = 3  # unless the settings say otherwise
FOLLOWED = 0.3  # at least this share is still followed at the horizon
HAZARD_POINTS = 100
# By chance, the C-index of d events has a variance of about 1/(9d), and a proportion of N subjects has 1/(4N).
SUBJECTS_PER_EVENT = 9 / 4
_YEARS = np.array([0.25, 0.5, 1, 2, 3, 5, 10, 15, 20])
_ROUND_TIMES = {"month": 12 * _YEARS, "day": np.round(365.25 * _YEARS - 0.01), "year": _YEARS}
_ROUND_NUMBERS = np.outer(10.0 ** np.arange(-3, 9), [1, 2, 3, 5]).ravel()


def risk_group_names(count: int) -> list[str]:
    """From the lowest risk to the highest."""
    middle = ["middle"] if count == 3 else [f"middle {number}" for number in range(1, count - 1)]
    return ["low", *middle, "high"]


def survival_at(risk: Floats, calibration: Mapping[str, Any], times: Floats) -> Floats:
    """Returns the probability of being free of the event (samples×times), which is flat past the last event."""
    return np.exp(
        -np.outer(np.exp(np.minimum(risk, 50)), np.interp(times, calibration["times"], calibration["hazard"]))
    )


class Survival(Response):
    """`values` is n×2: the time, and 1 for an event or 0 for censoring. A score is a log relative hazard."""

    kind = "survival"
    score_names = ("c_index",)
    signal_score = "c_index"
    grid_loss = "log loss"
    width = 2
    prediction_name = "risk"

    @property
    def time(self) -> Floats:
        return self.values[:, 0]

    @property
    def event(self) -> Bools:
        return self.values[:, 1] == 1

    @cached_property
    def risk_sets(self) -> RiskSets:
        if len(self.cohorts):
            return StratifiedRiskSets(self.time, self.event, self.by_cohort())
        return RiskSets(self.time, self.event)

    def event_count(self, groups: Ints | None = None) -> int:
        return int(self.event.sum()) if groups is None else len(set(groups[self.event]))

    def strata(self) -> Ints:
        return self.event.astype(int)

    def is_fittable(self, rows: Bools) -> bool:
        return bool(self.event[rows].sum() >= 2)

    def target(self, level: float, unit: float) -> Any:
        """scikit-survival's structured array."""
        return np.array(list(zip(self.event, self.time)), [("event", bool), ("time", float)])

    def working_response(self) -> Floats:
        """The martingale residuals of the model with no genes."""
        return (self.event - self.risk_sets.partial(np.zeros(len(self)))[1])[:, None]

    def effective_sample_size(self, groups: Ints) -> float:
        return SUBJECTS_PER_EVENT * len(set(groups[self.event]))

    def log_loss(self, scores: Floats) -> tuple[float, Floats]:
        terms, expected = self.risk_sets.partial(scores[:, 0])
        return float(terms.sum()), (expected - self.event)[:, None]

    def calibrate(self, scores: Floats, offsets: Floats) -> tuple[float, Floats]:
        slope = max(float(fit_cox(scores[:, None], self.risk_sets, ridge=0.1).coef[0]), LEAST_SLOPE)
        losses = np.zeros(len(self))
        losses[self.risk_sets.events] = self.risk_sets.partial(slope * scores)[0]
        return slope, losses

    def effect(self, x: Floats, others: Floats) -> tuple[float, float]:
        fit = fit_cox(np.column_stack([x, others]), self.risk_sets, ridge=1e-4 if others.size else 1e-8)
        return (float(fit.coef[0]), float(fit.se[0])) if fit.converged and np.ptp(x) else (np.nan, np.nan)

    def score(self, scores: Floats, calibration: Calibration = None) -> dict[str, float]:
        return {"c_index": concordance_index(self.time, self.event, scores[:, 0])}

    def signal_scores(self, scores: Floats) -> Floats:
        later = (self.time > self.time[:, None]) | ((self.time == self.time[:, None]) & ~self.event)
        return concordances(scores[..., 0], later & self.event[:, None])

    def horizons(self) -> list[float]:
        """Up to three round times at which enough samples are still followed. The last is the one that is reported.

        The user's own times take their place.
        """
        if asked := self.settings.get("horizon"):
            return sorted(set(map(float, asked)))
        unit = re.search("|".join(_ROUND_TIMES), self.measured_in or self.name.lower())
        times = _ROUND_TIMES[unit[0]] if unit else _ROUND_NUMBERS
        last = np.quantile(self.time, 1 - FOLLOWED)
        usable = times[(times <= last) & (times > last / 10)]
        return usable[-3:].tolist() or [float(f"{last:.2g}")]

    def fit_calibration(self, scores: Floats, whole: Survival) -> dict[str, Any]:  # type: ignore[override]
        """The baseline hazard at rounded times, and the cut-offs between risk groups of equal size."""
        risk, horizons = scores[:, 0], whole.horizons()
        groups = whole.settings.get("risk_groups", RISK_GROUPS)
        times, hazard = self.baseline_hazard(risk, horizons)
        return {
            "times": times.tolist(),
            "hazard": hazard.tolist(),
            "horizons": horizons,
            "cutoffs": np.quantile(risk, np.arange(1, groups) / groups).tolist(),
        }

    def baseline_hazard(self, risk: Floats, horizons: list[float]) -> tuple[Floats, Floats]:
        """Returns rounded times, the `horizons` among them, and Breslow's cumulative hazard at each for a risk of 0."""
        steps = np.quantile(self.time[self.event], np.linspace(0, 1, HAZARD_POINTS))
        times = np.unique([0.0, *(float(f"{step:.2g}") for step in (*steps, 1.1 * steps[-1])), *horizons])
        return times, np.append(0.0, self.risk_sets.hazard(risk))[self.risk_sets.times.searchsorted(times, "right")]

    def median_follow_up(self) -> float:
        """Returns the time at which half would still be followed had none had the event (reverse Kaplan–Meier)."""
        times = np.unique(self.time)
        past = times[kaplan_meier(self.time, ~self.event, times) <= 0.5]
        return float(past[0]) if len(past) else float("nan")

    def predictions(self, scores: Floats, calibration: Calibration = None) -> dict[str, Any]:
        risk = scores[:, 0]
        if not calibration:
            return {"risk": risk.tolist()}
        names = risk_group_names(len(calibration["cutoffs"]) + 1)
        groups = [names[i] for i in np.searchsorted(calibration["cutoffs"], risk)]
        chances = survival_at(risk, calibration, np.array(calibration["horizons"])).T.tolist()
        columns = {f"survival_{time:g}": column for time, column in zip(calibration["horizons"], chances)}
        return {"risk": risk.tolist(), "risk_group": groups} | columns

    def baseline(self) -> float:
        return 0.5

    def columns(self) -> dict[str, Any]:
        return {"time": self.time, "event": self.values[:, 1]}

    def facts(self) -> dict[str, Any]:
        follow_up = self.median_follow_up()
        return {
            "name": self.name,
            "unit": self.measured_in,
            "events": self.event_count(),
            "horizon": self.horizons()[-1],
            "median_time": float(np.median(self.time)),
            "median_follow_up": None if np.isnan(follow_up) else follow_up,
        }
