"""The report on a survival time."""

import math
from typing import Any

from charshrink.analyses.accuracy.prognosis import hazards_cross
from charshrink.analyses.statistics.inference import Z
from charshrink.report.kinds import Config
from charshrink.report.kinds.response import ResponseWording
from charshrink.report.page import number, percent, ranged, spanned
from charshrink.report.phrases import counted

FEW_EVENTS = 10
LEAST_GAP = 0.1  # between predicted and observed survival, below which no decision would change
OTHER_UNIT = 4.0  # the ratio of the median times: months and weeks differ by a little more


class SurvivalWording(ResponseWording):
    regression = "Cox"
    effect_head = "Hazard ratio"
    target = "the martingale residuals of the model with no genes"
    loss = "Cox partial likelihood"
    scores = "Harrell's C"
    score_phrase = "a C-index of {}, against 0.50 for chance"

    def predicted(self) -> str:
        return "the time to the event"

    def second_measure(self) -> str:
        ratio = self.results.table("prognosis").set_index("measure").loc["hazard_ratio"]
        return (
            f"The hazard ratio for one standard deviation of its risk score is {ratio['value']:.2f} "
            f"({ratio['low']:.2f} to {ratio['high']:.2f})."
        )

    def outcome_in_full(self) -> str:
        median = self.facts.get("median_follow_up")
        unit = f" {self.facts['unit']}s" if self.facts.get("unit") else ""
        return f"Outcome: {self.facts['name']}" + (
            f", with a median follow-up of {median:.4g}{unit}." if median else "."
        )

    def outcome_in_brief(self) -> str:
        return f"outcome: {self.facts['name']}, with {counted(self.facts['events'], 'event')}"

    def gene_effect(self, row: Any) -> tuple[str, float]:
        return f"{'higher' if row['effect'] > 0 else 'lower'} risk", math.exp(min(row["effect_per_sd"], 50))

    def formula_side(self, column: str) -> str:
        return "risk"

    def formula_note(self) -> str:
        return (
            "The chance of being free of the event at a time is exp(−H × exp(risk)), where the saved model has the "
            "baseline hazard H under `learnt`."
        )

    def model_sentences(self, settings: Config) -> list[str]:
        baseline = "Breslow's baseline hazard and the cut-offs of equal risk groups came from the same held-out scores."
        return [*super().model_sentences(settings), baseline]

    def accuracy_sentences(self, settings: Config, entry: Config) -> list[str]:
        weighted = (
            f"The AUC and the Brier score at {self.facts['horizon']:g} were weighted by the inverse probability of "
            "censoring."
        )
        return [*super().accuracy_sentences(settings, entry), weighted]

    def cohort_cells(self, row: Any) -> dict[str, str]:
        cells = {"Events": number(row["events"]), "Hazard ratio per SD": ranged(row, "hazard_ratio")}
        if "horizon" not in row:
            return cells
        return cells | {
            "AUC": number(row["auc"], ".2f"),
            "Brier score": number(row["brier"], ".3f"),
            "Event-free, predicted, %": percent(row["survival_predicted"], 0),
            "Observed, %": spanned(row, "survival_observed"),
            "Log-rank p": number(row["logrank_p"], ".2g"),
        }

    def cohort_note(self) -> str:
        return (
            f"The AUC, the Brier score and the shares free of the event are at {self.at(self.facts['horizon'])}. The "
            "log-rank test compares the risk groups, whose cut-offs were fixed in the training data."
        )

    def at(self, time: float) -> str:
        unit = self.facts.get("unit")
        return f"{time:.5g} {unit}{'' if time == 1 else 's'}" if unit else f"{self.facts['name']} = {time:.5g}"

    def cohort_level(self, row: Any) -> list[str]:
        if math.isnan(row.get("survival_observed", math.nan)):
            return []
        return [
            f"At {self.at(row['horizon'])}, it predicts that {row['survival_predicted']:.0%} are free of the event, "
            f"and {row['survival_observed']:.0%} are."
        ]

    def cohort_cautions(self, row: Any) -> list[str]:
        """One caution, for the first cause that applies."""
        if row["events"] < FEW_EVENTS:
            return [f"With only {counted(row['events'], 'event')}, it can show very little. Validate on more patients."]
        ranking = super().cohort_cautions(row)
        theirs, parts = self.results.cohorts[row["cohort"]]["outcome"], []
        if self._is_off_level(row):
            side = "high" if row["survival_predicted"] > row["survival_observed"] else "low"
            parts.append(
                f"the predicted survival is too {side} ({row['survival_predicted']:.0%}, against "
                f"{row['survival_observed']:.0%} observed). Before you quote survival chances for such patients, "
                "refit the baseline hazard with `charshrink adapt --time … --event …`."
            )
        elif not math.isnan(row.get("survival_observed", 0.0)):
            return ranking
        ours, stated = self.facts.get("median_time"), self.facts.get("unit") and theirs.get("unit")
        if ours and not stated and not 1 / OTHER_UNIT < theirs["median_time"] / ours < OTHER_UNIT:
            parts = parts or [f"no one was followed up to {self.at(row['horizon'])}."]
            parts.append(
                f"But first check the unit: its median time is {theirs['median_time']:.4g}, against {ours:.4g} in "
                "training. Times are converted if the columns' names state their units, as `os_days` does."
            )
        start = "The level is off too:" if ranking else "The ranking holds, but the level does not:"
        return [*ranking, start, *parts] if parts else ranking

    def _is_off_level(self, row: Any) -> bool:
        """By more than matters, and by more than the two cohorts' sizes explain."""
        if "horizon" not in row:
            return False
        said, seen = row["survival_predicted"], row["survival_observed"]
        there = abs(row["survival_observed_high" if said > seen else "survival_observed_low"] - seen)
        here = Z * math.sqrt(said * (1 - said) / self.results.about["subjects"])
        return bool(abs(said - seen) > max(LEAST_GAP, math.hypot(here, there)))

    def cautions(self) -> list[str]:
        table = self.results.table("prognosis").set_index("measure")
        if "hazard_ratio_late" not in table.index or not hazards_cross(table):
            return []
        early, late = table.loc["hazard_ratio_early"], table.loc["hazard_ratio_late"]
        return [
            f"The hazards are not proportional, and seem to cross: the hazard ratio is {early['value']:.2f} before "
            f"{self.at(early['horizon'])} and {late['value']:.2f} after. One ratio and one C-index hide that. Study "
            "the early events alone, by censoring everyone at that time."
        ]

    def effect_interval(self, row: Any) -> str:
        return self._ends(row, "hazard_ratio")
