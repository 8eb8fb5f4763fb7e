"""Scoring a survival time."""

from typing import Any

import numpy as np

from charshrink.analyses.kinds import Tested
from charshrink.analyses.kinds.response import ResponseScoring
from charshrink.analyses.statistics.inference import Z, named


class SurvivalScoring(ResponseScoring):
    def own_scores(self, tested: Tested, slope: float, error: float) -> dict[str, Any]:
        half = Z * error * np.sqrt(len(tested.groups) / len(set(tested.groups)))  # each subject counts once
        logs = tested.table["risk"].to_numpy(float).std() * np.array([slope, slope - half, slope + half])
        return {"events": int(tested.outcome.event.sum())} | named("hazard_ratio", np.exp(logs.clip(-50, 50)))
