"""Carrying a classifier to another cohort, whose mix of classes may differ."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import softmax

from charshrink.arrays import Bools, Floats, Ints
from charshrink.model.kinds import Transfer
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.classes import decide, log_posterior

SCATTER = 1.5  # the scores' variance in a mixed cohort, as a multiple of that between its classes
MOST_STRETCH = 2.0  # a cohort that needs more is probably of one class
DOUBT = 0.1  # the share of a cohort that is added, in equal parts, to its estimated classes
MOST_ROUNDS = 100


class ClassesTransfer(Transfer):
    cohort_assumption = "are of several classes"

    def check_calibration(self) -> bool:
        threshold = self.model.calibration
        if not threshold:
            return True
        return len(self.model.classes) == 2 and threshold["class"] in (0, 1) and np.isfinite(threshold["log_odds"])

    def weights(self) -> Floats:
        return np.ptp(self.model.coef, axis=0)

    def uninformed_scores(self) -> Floats:
        return np.log(self.model.profile().priors)

    def align_cohort(self, Z: Floats) -> tuple[Floats, Floats, Floats, float]:
        """The mix is found by turns: align under it, classify, and take the mean probabilities.

        Genes agree less on another platform, which draws the scores together until all fall into one class. So the
        scores are stretched to the scatter that the mix implies.
        """
        model, reference = self.model, self.model.profile()
        used, J = len(model.genes), len(model.classes)
        contrasts = (model.coef - model.coef.mean(axis=0)).T
        intercept = model.intercept - model.intercept.mean()
        if model.reference:  # the cohort is laid on the training means, so the boundaries go midway between those
            midpoints = (reference.means + reference.means.mean(axis=0))[:, :used] / 2
            intercept = np.log(reference.priors) - np.einsum("ij,ji->j", contrasts, midpoints)
        mix = np.full(J, 1 / J)
        added = 1 + DOUBT * len(Z) / J
        for _ in range(MOST_ROUNDS):
            centre, spread = reference.mixture(mix)
            offsets = (spread[:used] * np.nan_to_num(Z[:, :used])) @ contrasts
            between = mix @ (((reference.means - centre)[:, :used] @ contrasts) ** 2).sum(axis=1)
            scatter = (offsets**2).sum(axis=1).mean()
            stretch = min(np.sqrt(SCATTER * between / scatter), MOST_STRETCH) if between > 1e-12 * scatter > 0 else 1.0
            scores = centre[:used] @ contrasts + intercept + stretch * offsets
            expected = softmax(scores + np.log(mix / reference.priors), axis=1).sum(axis=0) + added
            before, mix = mix, expected / expected.sum()
            if np.abs(mix - before).max() < 1e-4:
                break
        return centre + spread * Z, scores, mix, float(stretch)

    def shrinkage(self, scores: Floats, rho: float) -> float:
        """Log odds with a mean of ±Δ²/2 and a variance of Δ² have the slope ρ/(1 + (1 − ρ²)Δ²/4).

        So the surest models are shrunk most.
        """
        ordered = np.sort(scores, axis=1)
        mean_square = np.mean((ordered[:, -1] - ordered[:, -2]) ** 2)
        separation = 2 * (np.sqrt(1 + mean_square) - 1)  # Δ²
        return float(rho / (1 + (1 - rho**2) * separation / 4))

    def shrunk(self, scores: Floats, factor: float) -> Floats:
        """Towards even odds, so that the likeliest class stays so."""
        return factor * scores

    def calls(self, scores: Floats, calibration: Mapping[str, Any] | None) -> Ints:
        return decide(scores, calibration)

    def with_known_mix(self, guessed: Floats, outcome: Outcome) -> Floats:
        return np.where(outcome.known()[:, None], outcome.design(), guessed)

    def table(self, scores: Floats, called: Ints | None, trusted: Bools) -> tuple[dict[str, Any], dict[str, Any]]:
        columns = self.model.outcome.prediction_columns({"probabilities": softmax(scores, axis=1), "called": called})
        return columns, {"call": np.where(trusted, columns["predicted"], "")}

    def sureness(self, scores: Floats, called: Ints | None, trusted: Bools, margin: float) -> dict[str, Any]:
        """The predicted class comes first, and then the others from the likeliest down."""
        logs, names = log_posterior(scores), self.model.classes
        sets = []
        for row, first in zip(logs, logs.argmax(axis=1) if called is None else called):
            others = [j for j in np.argsort(-row) if j != first and (-row[j] <= margin or j == row.argmax())]
            sets.append("; ".join(names[j] for j in (first, *others)))
        return {"plausible": np.where(trusted, sets, "")}
