"""The report on a number."""

from typing import Any

from charshrink.report.kinds.response import ResponseWording
from charshrink.report.page import ranged


class NumericWording(ResponseWording):
    regression = "linear"
    effect_head = "Slope"
    effect_style = ".3g"
    target = "the outcome"
    loss = "squared error"
    scores = "R² and the root mean squared error"
    score_phrase = "an R² of {}, against 0 for always guessing the mean"

    def predicted(self) -> str:
        return f"“{self.facts['name']}”"

    def second_measure(self) -> str:
        return (
            f"Its typical error (RMSE) is {self.summary['rmse']:.3g}, and the outcome's standard deviation is "
            f"{self.facts['sd']:.3g}."
        )

    def outcome_in_full(self) -> str:
        return f"Outcome: {self.facts['name']}, from {self.facts['least']:.4g} to {self.facts['most']:.4g}."

    def outcome_in_brief(self) -> str:
        return f"outcome: {self.facts['name']}"

    def gene_effect(self, row: Any) -> tuple[str, float]:
        return f"{'higher' if row['effect'] > 0 else 'lower'} {self.facts['name']}", row["effect_per_sd"]

    def formula_side(self, column: str) -> str:
        return self.facts["name"]

    def summary_cells(self, row: Any) -> dict[str, str]:
        return {"RMSE": ranged(row, "rmse", ".3g")}

    def cohort_cells(self, row: Any) -> dict[str, str]:
        return self.summary_cells(row)
