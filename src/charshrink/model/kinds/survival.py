"""Carrying a survival model to another cohort."""

from dataclasses import replace

import numpy as np

from charshrink.arrays import Floats, Ints
from charshrink.model.kinds import Levelled
from charshrink.model.kinds.response import ResponseTransfer
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.survival import Survival

FEWEST_EVENTS = 5  # to refit a baseline hazard


class SurvivalTransfer(ResponseTransfer):
    def check_calibration(self) -> bool:
        names = ("times", "hazard", "cutoffs", "horizons")
        parts = {name: np.array(self.model.calibration[name], float) for name in names}
        if not all(part.ndim == 1 and np.isfinite(part).all() for part in parts.values()):
            return False
        return len(parts["times"]) == len(parts["hazard"]) and len(parts["cutoffs"]) > 0

    def levelled(self, outcome: Outcome, scores: Floats, groups: Ints) -> Levelled:
        """The site's own baseline hazard. Past its last patient, the old one goes on at the site's level."""
        assert isinstance(outcome, Survival)
        old, events, offsets = self.model.calibration, outcome.event_count(), np.zeros((len(scores), 1))
        if events < FEWEST_EVENTS:
            note = (
                f"With {events} event(s), the baseline hazard is not refitted. The survival chances are those of the "
                "training data."
            )
            return Levelled(self.model, offsets, [note])
        risk, last = scores[:, 0], outcome.time.max()
        expected = np.exp(risk) @ np.interp(outcome.time, old["times"], old["hazard"])
        times, hazard = outcome.baseline_hazard(risk, [*old["horizons"], *(t for t in old["times"] if t > last)])
        later = np.interp(times, old["times"], old["hazard"]) - np.interp(last, old["times"], old["hazard"])
        hazard += events / max(expected, 1e-9) * np.maximum(later, 0)
        learnt = old | {"times": times.tolist(), "hazard": hazard.tolist()}
        note = (
            f"The baseline hazard was refitted to this site, which had {events:,} events where the model expected "
            f"{expected:,.0f}."
        )
        return Levelled(replace(self.model, learnt=learnt), offsets, [note])
