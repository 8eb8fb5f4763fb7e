"""Carrying a model with one score to another cohort."""

from typing import Any

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.model.kinds import Transfer


class ResponseTransfer(Transfer):
    cohort_assumption = "span the same outcomes as the training data"

    def weights(self) -> Floats:
        return np.abs(self.model.coef[0])

    def uninformed_scores(self) -> Floats:
        return self.model.scores(self.model.imputation)

    def align_cohort(self, Z: Floats) -> tuple[Floats, Floats, Floats, float]:
        reference = self.model.profile()
        centre, spread = reference.mixture(reference.shares)
        values = centre + spread * Z
        return values, self.model.scores(values[:, : len(self.model.genes)]), reference.shares, 1.0

    def shrinkage(self, scores: Floats, rho: float) -> float:
        return rho

    def shrunk(self, scores: Floats, factor: float) -> Floats:
        centre = self.uninformed_scores()
        return centre + factor * (scores - centre)

    def table(self, scores: Floats, called: Ints | None, trusted: Bools) -> tuple[dict[str, Any], dict[str, Any]]:
        """There is no call to withhold, so the predictions themselves are."""
        predictions = self.model.predictions(scores)
        return {name: [x if kept else np.nan for x, kept in zip(own, trusted)] for name, own in predictions.items()}, {}
