"""The signature's grid for a survival time."""

import numpy as np

from charshrink.estimators.kinds.response import ResponseDatafit


class SurvivalDatafit(ResponseDatafit):
    ridges = (5.0,)  # the signals are weak, and spread over many genes
    panel_ridges = (3.0,)
    shares = np.geomspace(0.8, 0.04, 9)  # further down, it gains little for twice the genes
