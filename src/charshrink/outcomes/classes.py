"""Classes as an outcome, and how good a rule's predictions of them are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.outcomes.association import f_statistics
from charshrink.outcomes.base import Calibration, Outcome, concordances

MIN_CLASS = 3  # subjects: one to test, one in a fold, and one left to learn from
IMPOSSIBLE = -1e6  # the score of a class that a model has never seen


def auc(scores: Floats, positive: Bools) -> float:
    """Returns the chance that a positive sample outscores a negative one, ties counting half (Mann and Whitney)."""
    negatives = np.sort(scores[~positive])
    below = negatives.searchsorted(scores[positive], "left") + negatives.searchsorted(scores[positive], "right")
    return float(below.sum() / (2 * len(negatives) * positive.sum()))


def log_odds(scores: Floats) -> Floats:
    """Each class against the rest, from scores or log probabilities. Unlike a probability, it never rounds to a tie."""
    if scores.shape[1] == 2:
        return scores - scores[:, ::-1]
    padded = np.pad(scores, ((0, 0), (1, 1)), constant_values=-np.inf)
    before = np.logaddexp.accumulate(padded, axis=1)[:, :-2]
    after = np.logaddexp.accumulate(padded[:, ::-1], axis=1)[:, ::-1][:, 2:]
    return scores - np.logaddexp(before, after)


def prediction_scores(log_probabilities: Floats, y: Ints, called: Ints | None = None) -> dict[str, float]:
    """The error; and the error and one-against-the-rest AUC averaged over the classes that are present."""
    wrong = (log_probabilities.argmax(axis=1) if called is None else called) != y
    present = np.unique(y)
    odds = log_odds(log_probabilities)
    areas = [auc(odds[:, j], y == j) for j in present] if len(present) > 1 else [np.nan]
    return {
        "error": float(wrong.mean()),
        "balanced_error": float(np.mean([wrong[y == j].mean() for j in present])),
        "auc": float(np.mean(areas)),
    }


def log_posterior(scores: Floats) -> Floats:
    """Log probabilities from scores whose last axis runs over the classes."""
    shifted = scores - scores.max(axis=-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True))


@dataclass(frozen=True)
class Classes(Outcome):
    """`labels` index `names`. In a cohort that is only scored, −1 is a sample of none of them."""

    labels: Ints
    names: Sequence[str] = ()
    cohorts: Ints = field(default_factory=lambda: np.empty(0, int))

    kind = "classes"
    score_names = ("error", "balanced_error", "auc")
    signal_score = "auc"
    grid_loss = "brier"
    fewest_tested = 1
    name = ""

    @property
    def score_count(self) -> int:
        return max(len(self.names), int(self.labels.max(initial=0)) + 1)

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, rows: Ints) -> Self:
        return replace(
            self, labels=self.labels[rows], cohorts=self.cohorts[rows] if len(self.cohorts) else self.cohorts
        )

    def codes(self) -> Ints:
        return self.labels

    def strata(self) -> Ints:
        return self.labels

    def profile_codes(self) -> Ints:
        return self.labels

    def fields(self) -> dict[str, Any]:
        return {"labels": self.labels, "classes": list(self.names)}

    def effective_sample_size(self, groups: Ints) -> float:
        """By chance, the AUC of m against n has the variance (m + n + 1)/(12mn), and a proportion of N has 1/(4N)."""
        sizes = np.array([len(set(groups[self.labels == code])) for code in np.unique(self.labels)])
        each = 3 * sizes * (sizes.sum() - sizes) / (sizes.sum() + 1)
        return float(max(len(sizes) - 1, 1) / np.mean(1 / np.maximum(each, 1e-9)))

    def training_part(self, offered: Bools, groups: Ints) -> tuple[Ints, Self]:
        """A class with too few subjects is left out."""
        sizes = self.take(np.flatnonzero(offered)).subjects_by_class(groups[offered])
        kept = [code for code, name in enumerate(self.names) if sizes[name] >= MIN_CLASS]
        if len(kept) < 2:
            raise ValueError(f"two classes with {MIN_CLASS} other subjects")
        rows = np.flatnonzero(offered & np.isin(self.labels, kept))
        return rows, type(self)(np.searchsorted(kept, self.labels[rows]), [self.names[code] for code in kept])

    def is_fittable(self, rows: Bools) -> bool:
        return bool(len(np.unique(self.labels[rows])) == self.labels.max() + 1)

    def association(self, X: Floats, rows: Ints) -> tuple[Floats, Floats]:
        return f_statistics(X, self.labels, rows)

    def score(self, scores: Floats, calibration: Calibration = None) -> dict[str, float]:
        return prediction_scores(log_posterior(scores), self.labels, decide(scores, calibration))

    def signal_scores(self, scores: Floats) -> Floats:
        odds = log_odds(log_posterior(scores.reshape(-1, scores.shape[2]))).reshape(scores.shape)
        members = {j: self.labels == j for j in np.unique(self.labels)}
        return np.mean([concordances(odds[..., j], np.outer(own, ~own)) for j, own in members.items()], axis=0)

    def misses(self, scores: Floats) -> Floats:
        """The negative log probability of the true class."""
        return -log_posterior(scores)[np.arange(len(self)), self.labels]

    def predictions(self, scores: Floats, calibration: Calibration = None) -> dict[str, Any]:
        logs = log_posterior(scores)
        kept = {"probabilities": np.exp(logs).tolist(), "log_odds": log_odds(logs).tolist()}
        return kept | ({"called": decide(logs, calibration).tolist()} if calibration else {})

    def locked_predictions(
        self, trained: Outcome, scores: Floats, calibration: Calibration, shrinkage: float = 1.0
    ) -> dict[str, Any]:
        """The model may never have seen some of the cohort's classes. A threshold applies before the shrinkage."""
        wide = np.tile(scores.min(axis=1, keepdims=True) + IMPOSSIBLE, len(self.names))
        wide[:, [self.names.index(name) for name in trained.names]] = scores
        called = {"called": decide(scores / shrinkage, calibration).tolist()} if calibration else {}
        return self.predictions(wide) | called

    def prediction_columns(self, predictions: Mapping[str, Any]) -> dict[str, Any]:
        """The predicted class is the likeliest, unless a threshold `called` another."""
        probabilities = self.main_prediction(predictions)
        codes = predictions.get("called", probabilities.argmax(axis=1))
        each = {f"p_{name}": column for name, column in zip(self.names, probabilities.T)}
        return {"predicted": np.array(self.names, object)[codes]} | each

    def main_prediction(self, predictions: Mapping[str, Any]) -> Floats:
        return np.asarray(predictions["probabilities"])

    def baseline(self) -> float:
        return float(1 - np.bincount(self.labels).max() / len(self))

    def columns(self) -> dict[str, Any]:
        return {"class": [self.names[j] if j >= 0 else "" for j in self.labels]}

    def known(self) -> Bools:
        return self.labels >= 0

    def working_response(self) -> Floats:
        member = self.design()
        return member - member.mean(axis=0)

    def target(self, level: float, unit: float) -> Ints:
        return self.labels

    def design(self) -> Floats:
        return np.eye(self.score_count)[self.labels]

    def log_loss(self, scores: Floats) -> tuple[float, Floats]:
        logs, own = log_posterior(scores), (np.arange(len(self)), self.labels)
        gradient = np.exp(logs)
        gradient[own] -= 1
        return float(-logs[own].sum()), gradient


def as_outcome(y: Outcome | Ints) -> Outcome:
    """Plain codes stand for classes."""
    return y if isinstance(y, Outcome) else Classes(np.asarray(y))


def decide(scores: Floats, calibration: Calibration = None) -> Ints:
    """The likeliest class; or, with a threshold, its `class` wherever the log odds of that reach its `log_odds`."""
    if not calibration:
        return scores.argmax(axis=1)
    j = calibration["class"]
    return np.where(scores[:, j] - scores[:, 1 - j] >= calibration["log_odds"], j, 1 - j)


def threshold_for(scores: Floats, y: Ints, j: int, sensitivity: float) -> dict[str, Any]:
    """The threshold at which that share of new samples of class j is found, from held-out scores of two classes.

    A new sample falls below the r-th lowest of m with a chance of r/(m + 1).
    """
    odds = (scores[:, j] - scores[:, 1 - j])[y == j]
    return {
        "class": j,
        "sensitivity": sensitivity,
        "log_odds": float(np.quantile(odds, 1 - sensitivity, method="weibull")),
    }
