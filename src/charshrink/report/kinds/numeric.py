"""The report on a number."""

import math
from typing import Any

from charshrink.report.kinds.response import ResponseWording
from charshrink.report.page import covered, ranged

BIASED = 0.5  # of the RMSE: such a bias is a quarter of the squared error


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
        more = {"Correlation": "correlation", "Bias": "bias"}
        return (
            self.summary_cells(row)
            | {head: ranged(row, name) for head, name in more.items() if name in row}
            | covered(row)
        )

    def cohort_note(self) -> str:
        return (
            "The bias is the mean of predicted less observed. Coverage is how often the 90% intervals held the truth."
        )

    def cohort_level(self, row: Any) -> list[str]:
        if "bias" not in row or math.isnan(row["correlation"]):
            return []
        side = "high" if row["bias"] > 0 else "low"
        return [
            f"Its predictions have a correlation of {row['correlation']:.2f} with the outcome, and are on average "
            f"{abs(row['bias']):.3g} too {side}."
        ]

    def cohort_cautions(self, row: Any) -> list[str]:
        if not row.get("correlation_low", 0) > 0:
            return super().cohort_cautions(row)
        start = f"The ranking holds (correlation {row['correlation']:.2f}), but"
        if row["bias_low"] * row["bias_high"] > 0 and abs(row["bias"]) > BIASED * row["rmse"]:
            side = "high" if row["bias"] > 0 else "low"
            return [
                f"{start} the level does not: the predictions are on average {abs(row['bias']):.3g} too {side}. Check "
                "the outcome's unit, and refit the intercept with `charshrink adapt --outcome`."
            ]
        if row["r2"] < row["correlation"] ** 2 / 2:
            slope = row["calibration_slope"]
            return [f"{start} the scale does not: the calibration slope is {slope:.2g}. Check the outcome's unit."]
        return []

    def effect_interval(self, row: Any) -> str:
        return self._ends(row, "effect_per_sd")
