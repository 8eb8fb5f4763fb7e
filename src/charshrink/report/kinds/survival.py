"""The report on a survival time."""

import math
from typing import Any

from charshrink.report.kinds import Config
from charshrink.report.kinds.response import ResponseWording
from charshrink.report.page import ranged
from charshrink.report.phrases import counted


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
        return f"Outcome: {self.facts['name']}, with {counted(self.facts['events'], 'event')}."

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
        return {"Hazard ratio per SD": ranged(row, "hazard_ratio")}
