"""What the report must be able to say about any kind of outcome."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from charshrink.pipeline.methods import methods_of
from charshrink.results.folder import Results

Config = Mapping[str, Any]


class Wording(ABC):
    """A `row` is one of a result table, as a mapping."""

    noun: ClassVar[str]  # the outcome, in a sentence
    regression: ClassVar[str]  # the model that is fitted to covariates
    cohort_intervals: ClassVar[str]  # how a validation cohort's intervals are made
    repeats_in_tests: ClassVar[str] = ""  # what the genes' tests do with several samples of one subject
    gene_does: ClassVar[tuple[str, str]]  # what a supported gene does, and what several do
    direction_head: ClassVar[str]
    effect_head: ClassVar[str]
    effect_style: ClassVar[str] = ".2f"
    effect_note: ClassVar[str]
    covariates_can_confound: ClassVar[bool] = False  # otherwise they are meant to go with the outcome
    checklist: ClassVar[tuple[tuple[str, str, str], ...]] = ()  # TRIPOD+AI items that this kind alone answers

    def __init__(self, results: Results) -> None:
        self.results = results
        self.facts = results.facts

    @property
    def summary(self) -> Any:
        """The primary method's row of summary.tsv."""
        return self.results.of_primary("summary").iloc[0]

    @property
    def score_head(self) -> str:
        return self.results.score.label

    def guessing(self) -> float:
        """Returns the main score of a model that knows no gene."""
        return self.results.score.chance

    def beats_guessing(self) -> bool:
        return bool(self.summary[f"{self.results.score_name}_low"] > self.guessing())

    def axis(self, ends: list[float]) -> tuple[float, float]:
        """Returns the range of a scale that shows these scores."""
        return min(ends) - 0.05, 1.0

    @abstractmethod
    def outcome_in_full(self) -> str:
        """Returns the sentence under the report's title."""

    @abstractmethod
    def outcome_in_brief(self) -> str:
        """Returns the outcome as the Methods name it."""

    @abstractmethod
    def accuracy(self) -> list[str]:
        """Returns the headline's sentences. The first is the one to remember."""

    @abstractmethod
    def cohort_cautions(self, row: Any) -> list[str]:
        """Returns what a row of validation.tsv shows to be wrong."""

    def cohort_level(self, row: Any) -> list[str]:
        """Returns what a row of validation.tsv says of the predictions' level, beside their ranking."""
        return []

    def cautions(self) -> list[str]:
        """Returns what the held-out predictions show to be wrong with the model's assumptions."""
        return []

    def effect_interval(self, row: Any) -> str:
        """Returns the interval of `gene_effect`'s size, if it has one."""
        return ""

    @abstractmethod
    def gene_effect(self, row: Any) -> tuple[str, float]:
        """Returns the direction in words, and the size, of a row of gene_evidence.tsv."""

    @abstractmethod
    def formula_side(self, column: str) -> str:
        """Returns what a column of formula.tsv adds up to."""

    def formula_note(self) -> str:
        """Returns how that sum becomes a prediction."""
        return ""

    @abstractmethod
    def model_sentences(self, settings: Config) -> list[str]:
        """Returns the Methods' paragraph on the model."""

    def declared_sentences(self, settings: Config, loss: str) -> list[str]:
        """Returns how each scikit-learn estimator was tuned."""
        sentences = []
        for method in (methods_of(settings)[name] for name in settings["methods"]):
            if declaration := (method.declarations or {}).get(self.results.kind):
                grid = "; ".join(f"{name} in {values}" for name, values in declaration.get("grid", {}).items())
                tuned = f", tuned over {grid} by the {loss} in the same folds" if grid else ""
                sentences.append(f"{method.label} was {declaration['class']}{tuned}.")
        return sentences

    @abstractmethod
    def accuracy_sentences(self, settings: Config, entry: Config) -> list[str]:
        """Returns the Methods' paragraph on the scores."""

    @abstractmethod
    def tested_against(self) -> str:
        """Returns how the sentence "Every gene was tested …" goes on."""

    def summary_cells(self, row: Any) -> dict[str, str]:
        """Returns the scores beside the main one in a row of summary.tsv, by their headings."""
        return {}

    @abstractmethod
    def cohort_cells(self, row: Any) -> dict[str, str]:
        """Returns the same for a row of validation.tsv."""

    def summary_note(self) -> str:
        return ""

    def cohort_note(self) -> str:
        return ""
