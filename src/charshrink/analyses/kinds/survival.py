"""Scoring a survival time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.accuracy.prognosis import horizon_in
from charshrink.analyses.kinds import Tested
from charshrink.analyses.kinds.response import ResponseScoring
from charshrink.analyses.statistics.inference import ENDS, UNKNOWN, Interval, Z, binomial_interval, named
from charshrink.analyses.statistics.regression import TRACE, Regression, standardised
from charshrink.arrays import Floats, Ints
from charshrink.outcomes import cox
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.survival import Survival


class SurvivalScoring(ResponseScoring):
    measure = "hazard ratio"

    def signal_of_cohort(self, outcome: Outcome, groups: Ints, scores: Floats) -> Interval:
        """Resamples of a few events all agree, so the interval is no narrower than so many events allow."""
        value, low, high = super().signal_of_cohort(outcome, groups, scores)
        if np.isnan(value):
            return UNKNOWN
        least, most = binomial_interval(value, outcome.effective_sample_size(groups))
        return value, min(low, least), max(high, most)

    def own_scores(self, tested: Tested, slope: float, error: float) -> dict[str, Any]:
        half = Z * error * np.sqrt(len(tested.groups) / len(set(tested.groups)))  # each subject counts once
        logs = tested.table["risk"].to_numpy(float).std() * np.array([slope, slope - half, slope + half])
        found = {"events": tested.outcome.event_count()} | named("hazard_ratio", np.exp(logs.clip(-50, 50)))
        return (
            found | _at_horizon(tested.outcome, tested.table, tested.groups) if "risk_group" in tested.table else found
        )

    def finished_evidence(self, table: pd.DataFrame, errors: Floats, spread: Floats) -> pd.DataFrame:
        table = super().finished_evidence(table, errors, spread)
        return table.assign(
            **named("hazard_ratio", [np.exp(table[f"effect_per_sd{end}"].clip(-50, 50)) for end in ENDS])
        )

    def regressions(self, outcome: Any, genes: Floats, terms: Floats) -> Iterator[Regression]:
        yield Regression(*cox.fit_cox(np.column_stack([standardised(genes), terms]), outcome.risk_sets, TRACE))


def _at_horizon(outcome: Survival, table: pd.DataFrame, groups: Ints) -> dict[str, Any]:
    """Nothing is observed at a horizon to which no one was followed, unless all had the event before it."""
    time, event, horizon = outcome.time, outcome.event, horizon_in(table)
    said, at = table[f"survival_{horizon:g}"].to_numpy(float), np.array([horizon])
    weights, survived = cox.horizon_weights(time, event, horizon), time > horizon
    z = Z * np.sqrt(len(groups) / len(set(groups)))
    observed = np.concatenate([cox.kaplan_meier(time, event, at), *cox.kaplan_meier_band(time, event, at, z)])
    reached = survived.any() or observed[0] == 0
    first = np.unique(groups, return_index=True)[1]  # the log-rank test takes one sample of each subject
    return {
        "horizon": horizon,
        "auc": cox.horizon_auc(table["risk"].to_numpy(float), survived, weights),
        "brier": cox.brier_score(said, survived, weights) if reached else np.nan,
        "survival_predicted": said.mean(),
        **named("survival_observed", observed if reached else UNKNOWN),
        "logrank_p": cox.logrank_p(time[first], event[first], pd.factorize(table["risk_group"])[0][first]),
        "coverage": np.nan,
    }
