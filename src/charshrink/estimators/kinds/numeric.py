"""The signature's grid for a number."""

import numpy as np

from charshrink.estimators.kinds.response import ResponseDatafit


class NumericDatafit(ResponseDatafit):
    ridges = (10.0, 1.0, 0.1)  # a number can be predicted well, and then needs a small one
    panel_ridges = (1.0, 0.1)
    shares = np.geomspace(0.8, 0.01, 10)
