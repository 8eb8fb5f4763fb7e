"""The report on a number and on a survival time."""

import math
from abc import abstractmethod
from typing import Any, ClassVar

from charshrink.analyses.accuracy.prognosis import hazards_cross
from charshrink.analyses.statistics.inference import Z
from charshrink.report.kinds.base import Config, Wording
from charshrink.report.page import covered, number, percent, ranged, spanned
from charshrink.report.phrases import counted, with_interval


class ResponseWording(Wording):
    noun = "the outcome"
    cohort_intervals = "The confidence intervals are from the bootstrap."
    gene_does = ("is associated with the outcome", "are associated with the outcome")
    direction_head = "More of it goes with"
    effect_note = (
        "The effect is for one standard deviation of the gene, without the other genes. Its 95% confidence interval is "
        "widened, because the genes were picked for their large effects."
    )

    target: ClassVar[str]  # what the elastic net is fitted to
    loss: ClassVar[str]  # what tuning minimises
    scores: ClassVar[str]
    score_phrase: ClassVar[str]  # with a place for the score and its interval

    @abstractmethod
    def predicted(self) -> str:
        """Returns what the signature predicts."""

    @abstractmethod
    def second_measure(self) -> str:
        """Returns the headline's second sentence."""

    def accuracy(self) -> list[str]:
        found = self.score_phrase.format(with_interval(self.summary, self.results.score_name))
        subject = "The signature" if self.results.primary == "signature" else self.results.labels[self.results.primary]
        if self.beats_guessing():
            return [f"{subject} predicts {self.predicted()} with {found}.", self.second_measure()]
        return [f"{subject} does not predict {self.predicted()} significantly better than chance: it has {found}."]

    def cohort_cautions(self, row: Any) -> list[str]:
        if row[f"{self.results.score_name}_low"] > self.guessing():
            return []
        return [f"Its {self.results.score.label} is not significantly better than chance."]

    def effect_interval(self, row: Any) -> str:
        ends = [row.get(f"selected_{end}", math.nan) for end in ("low", "high")]
        sizes = (self.gene_effect({**row, "effect_per_sd": end})[1] for end in ends)
        return "" if math.isnan(ends[0]) else " to ".join(format(size, self.effect_style) for size in sizes)

    def model_sentences(self, settings: Config) -> list[str]:
        signature = [
            f"The signature is an elastic net (Zou and Hastie, 2005) on standardised genes to {self.target}.",
            f"Its penalties were chosen by {settings['folds']}-fold cross-validation of the {self.loss}, and its "
            "scores were calibrated by one slope that was fitted to the held-out folds.",
        ]
        return [
            *(signature if "signature" in settings["methods"] else []),
            *self.declared_sentences(settings, self.loss),
            f"Models were limited to {max(settings['max_genes'])} genes." if settings["max_genes"] else "",
        ]

    def accuracy_sentences(self, settings: Config, entry: Config) -> list[str]:
        return [
            f"We report {self.scores} in the test sets, as means over the splits.",
            "Confidence intervals use the corrected resampled t statistic (Nadeau and Bengio, 2003), widened for the "
            "size of the cohort.",
        ]

    def tested_against(self) -> str:
        return f"against {self.target}"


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
        return self.results.time_text(time)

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
