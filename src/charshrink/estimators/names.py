"""The names of the genes that an estimator uses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin
from sklearn.utils.validation import check_is_fitted


class SelectedNamesMixin:
    """For an estimator with a sparse `coef_` and no `transform`."""

    coef_: Any

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """The features that have a coefficient, named as in `fit` or `input_features`, or else x0, x1 and so on."""
        check_is_fitted(self)
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return names[np.atleast_2d(self.coef_).any(axis=0)]
