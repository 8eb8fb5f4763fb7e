"""The folds that a self-tuning classifier's `cv` stands for."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import StratifiedGroupKFold, check_cv

from charshrink.arrays import Ints


def fold_rows(cv: Any, codes: Ints, groups: ArrayLike | None) -> list[tuple[Ints, Ints]]:
    """Each fold's rows to fit to and rows to score. A number of folds is stratified, and keeps groups whole."""
    if groups is not None and (cv is None or isinstance(cv, Integral)):
        cv = StratifiedGroupKFold(5 if cv is None else int(cv))
    splits = list(check_cv(cv, codes, classifier=True).split(np.zeros(len(codes)), codes, groups))
    if any(len(np.unique(codes[train])) <= codes.max() for train, _ in splits):
        raise ValueError("A class is missing from the training part of a fold. Merge or drop the smallest class.")
    return [(train, held) for train, held in splits if len(held)]
