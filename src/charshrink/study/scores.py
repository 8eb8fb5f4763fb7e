"""How good a rule's predictions are."""

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.records import Scores


def auc(scores: Floats, positive: Bools) -> float:
    """The chance that a positive sample outscores a negative one, with ties counting half."""
    negatives = np.sort(scores[~positive])
    below = negatives.searchsorted(scores[positive], "left") + negatives.searchsorted(scores[positive], "right")
    return float(below.sum() / (2 * len(negatives) * positive.sum()))


def log_odds(scores: Floats) -> Floats:
    """Each class against the rest, from scores or log probabilities. Unlike a probability, it never rounds to a tie."""
    others = [np.logaddexp.reduce(np.delete(scores, j, axis=1), axis=1) for j in range(scores.shape[1])]
    return scores - np.transpose(others)


def prediction_scores(log_probabilities: Floats, y: Ints) -> Scores:
    """The error; and the error and one-against-the-rest AUC averaged over the classes that are present."""
    wrong, present = log_probabilities.argmax(axis=1) != y, np.unique(y)
    odds = log_odds(log_probabilities)
    areas = [auc(odds[:, j], y == j) for j in present] if len(present) > 1 else [np.nan]
    return {
        "error": float(wrong.mean()),
        "balanced_error": float(np.mean([wrong[y == j].mean() for j in present])),
        "auc": float(np.mean(areas)),
    }
