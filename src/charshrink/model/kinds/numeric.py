"""Carrying a model of a number to another cohort."""

import numpy as np

from charshrink.arrays import Floats
from charshrink.model.kinds.response import ResponseTransfer
from charshrink.outcomes.base import Outcome


class NumericTransfer(ResponseTransfer):
    def site_offsets(self, outcome: Outcome, scores: Floats) -> Floats:
        """A site's numbers may be higher or lower than those in training. Its labels say by how much."""
        gap = outcome.level() - scores.mean()
        direction = np.sign(self.model.coef[0]) * self.model.spread
        return gap * direction / (self.model.coef[0] @ direction)
