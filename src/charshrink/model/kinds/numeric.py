"""Carrying a model of a number to another cohort."""

from dataclasses import replace
from typing import Any

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.model.kinds import Levelled
from charshrink.model.kinds.response import ResponseTransfer
from charshrink.outcomes.base import Outcome


class NumericTransfer(ResponseTransfer):
    def levelled(self, outcome: Outcome, scores: Floats, groups: Ints) -> Levelled:
        """A site's numbers may be higher or lower than those in training. Its labels say by how much."""
        model = self.model
        errors = outcome.columns()["observed"] - scores[:, 0]
        others = len(errors) - np.bincount(groups)[groups]
        offsets = (errors.sum() - np.bincount(groups, errors)[groups]) / np.maximum(others, 1)
        gap = float(errors.mean())
        if model.joint:
            model = replace(model, joint=model.joint | {"intercept": [model.joint["intercept"][0] + gap]})
        else:
            model = replace(model, intercept=model.intercept + gap)
        return Levelled(model, offsets[:, None], [f"The intercept was refitted to this site: {gap:+.3g}."])

    def sureness(self, scores: Floats, called: Ints | None, trusted: Bools, margin: float) -> dict[str, Any]:
        centre = np.where(trusted, scores[:, 0], np.nan)
        return {"low": centre - margin, "high": centre + margin}
