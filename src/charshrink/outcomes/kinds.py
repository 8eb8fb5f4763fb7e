"""The kinds of outcome, the config keys that ask for each, and their scores. Nothing heavy is imported for them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

CLASSES = "classes"
NUMERIC = "numeric"
SURVIVAL = "survival"


class Kind(NamedTuple):
    """The config `keys` that name such an outcome, its main `score`, and what a message calls it."""

    keys: tuple[str, ...]
    score: str
    noun: str

    @property
    def flags(self) -> str:
        return " and ".join(f"--{key}" for key in self.keys)


KIND = {
    CLASSES: Kind(("label",), "error", "classes"),
    NUMERIC: Kind(("outcome",), "r2", "a number"),
    SURVIVAL: Kind(("time", "event"), "c_index", "a survival time"),
}
KINDS = tuple(KIND)
OUTCOME_KEYS = tuple(key for kind in KIND.values() for key in kind.keys)
COVERAGES = (0.8, 0.9, 0.95)  # how often a prediction's set or interval can be asked to hold the truth
COVERAGE = 0.9
POOLED_COHORT = "cohort"  # the annotation that says which file a pooled sample came from
ALIGNMENTS = ("auto", "none", "sample", "cohort")


class Score(NamedTuple):
    """How a score is named and shown. Its value is multiplied by `scale`, and `sign` is −1 if lower is better.

    `chance` is the value of a model that knows nothing, where that does not depend on the cohort.
    """

    label: str
    scale: int = 1
    digits: int = 2
    sign: int = 1
    chance: float = 0.5
    least: float = 0.0

    @property
    def span(self) -> float:
        """The width of its possible range, which ends at 1."""
        return 1 - self.least

    @property
    def axis(self) -> str:
        return self.label[0].upper() + self.label[1:] + (" (%)" if self.scale == 100 else "")

    def number(self, value: float) -> str:
        return "–" if value != value else f"{round(self.scale * value, self.digits) + 0.0:.{self.digits}f}"

    def is_better(self, value: float, than: float) -> bool:
        return bool(self.sign * (value - than) > 0)

    def text(self, value: float) -> str:
        return self.number(value) + ("%" if self.scale == 100 else "")


SCORES = {
    "error": Score("test error", 100, 1, -1),
    "auc": Score("AUC"),
    "r2": Score("R²", chance=0.0, least=-float("inf")),
    "c_index": Score("C-index"),
}


def kind_of(entry: Mapping[str, Any]) -> str:
    """The kind that a data set's config entry asks for. With no key for any, it has classes."""
    return next((name for name in reversed(KINDS) if any(map(entry.get, KIND[name].keys))), CLASSES)


def score_in(columns: Any) -> str:
    """The main score among a table's columns."""
    return next(kind.score for kind in KIND.values() if kind.score in columns)


def is_pooled(entry: Mapping[str, Any]) -> bool:
    """Whether a data set's config entry joins several cohorts."""
    return bool(entry.get("pool") or entry.get("cohort"))


def batch_of(entry: Mapping[str, Any]) -> str | None:
    """The annotation whose values are each held out in turn: the batches, or the pooled cohorts."""
    return entry.get("cohort", POOLED_COHORT) if is_pooled(entry) else entry.get("batch")
