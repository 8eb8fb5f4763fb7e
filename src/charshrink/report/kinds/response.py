"""What the reports on a number and on a survival time share."""

import math
from abc import abstractmethod
from typing import Any, ClassVar

from charshrink.report.kinds import Config, Wording
from charshrink.report.phrases import with_interval


class ResponseWording(Wording):
    noun = "the outcome"
    cohort_intervals = "The confidence intervals are from the bootstrap."
    gene_does = ("is associated with the outcome", "are associated with the outcome")
    direction_head = "More of it goes with"
    effect_note = (
        "The effect is for one standard deviation of the gene, without the other genes, with its 95% confidence "
        "interval."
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

    def _ends(self, row: Any, name: str) -> str:
        ends = [row.get(f"{name}_{end}", math.nan) for end in ("low", "high")]
        return "" if math.isnan(ends[0]) else " to ".join(format(end, self.effect_style) for end in ends)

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
