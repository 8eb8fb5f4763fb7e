"""The signature's grid for a number."""

import numpy as np

from charshrink.estimators.kinds.response import ResponseDatafit


class NumericDatafit(ResponseDatafit):
    ridges = (2.0, 0.1)  # the small one pays only where many samples show a strong, sparse signal
    panel_ridges = (1.0, 0.1)
    shares = np.geomspace(0.8, 0.01, 10)
