"""Carrying a survival model to another cohort."""

import numpy as np

from charshrink.model.kinds.response import ResponseTransfer


class SurvivalTransfer(ResponseTransfer):
    def check_calibration(self) -> bool:
        names = ("times", "hazard", "cutoffs", "horizons")
        parts = {name: np.array(self.model.calibration[name], float) for name in names}
        if not all(part.ndim == 1 and np.isfinite(part).all() for part in parts.values()):
            return False
        return len(parts["times"]) == len(parts["hazard"]) and len(parts["cutoffs"]) == 2
