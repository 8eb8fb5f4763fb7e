"""What the methods' paths share: checks of their parameters, and the handling of constant genes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from charshrink.arrays import Bools, Floats, Ints
from charshrink.estimators.parameters import (
    SOLVER,
    Valid,
    check_parameters,
)
from charshrink.estimators.rule import Rule, Setting
from charshrink.moved import forwarding
from charshrink.solvers.moments import Moments, class_moments

Priors = Literal["equal"] | Mapping[Any, float] | ArrayLike | None


class PathMethod(ABC):
    """A linear discriminant with a path of settings. A subclass supplies `_grid` and `_rules`."""

    tuned: ClassVar[tuple[str, ...]] = ("alpha",)  # the parameters that a setting holds
    may_end: ClassVar[bool] = False  # whether a path can end before its grid does
    _valid_parameters: ClassVar[Mapping[str, Valid]] = SOLVER

    @abstractmethod
    def _grid(self, moments: Moments) -> list[Setting]:
        """The default settings for these data, from the most penalised to the least."""

    @abstractmethod
    def _rules(self, moments: Moments, grid: Sequence[Setting]) -> Iterator[Rule]:
        """A rule for each setting in turn, ending early where no more exist. No gene is constant."""

    def _restore_constant_genes(self, name: str, estimate: Any, varying: Bools, setting: Setting) -> Any:
        """Widen an estimate, whose last axis runs over the genes that vary, to all genes."""
        if np.ndim(estimate) == 0:
            return estimate
        wide = np.zeros((*estimate.shape[:-1], len(varying)))
        wide[..., varying] = estimate
        return wide

    def default_grid(self, X: Floats, codes: Ints) -> list[Setting]:
        """The settings to tune over. This and `rules` take validated arrays, with the classes coded 0 … J − 1."""
        return self._grid(_varying_moments(X, codes)[0])

    def rules(self, X: Floats, codes: Ints, grid: Sequence[Setting]) -> Iterator[Rule]:
        """The rule for each setting, each started from the last. Constant genes get no weight and reach no solver."""
        for setting in grid:
            check_parameters(self._valid_parameters, vars(self) | setting)
        moments, varying = _varying_moments(X, codes)
        for setting, rule in zip(grid, self._rules(moments, grid)):
            if not varying.all():
                wide = {
                    name: self._restore_constant_genes(name, estimate, varying, setting)
                    for name, estimate in {"coef": rule.coef, **rule.estimates}.items()
                }
                rule = Rule(wide.pop("coef"), rule.intercept, rule.status, wide)
            yield rule


def alpha_grid(largest: float, smallest: float, count: int) -> list[Setting]:
    """Settings whose α falls by equal factors."""
    return [{"alpha": float(alpha)} for alpha in np.geomspace(largest, smallest, count)]


def _varying_moments(X: Floats, codes: Ints) -> tuple[Moments, Bools]:
    varying = (X[0] != X).any(axis=0)
    if not varying.any():
        raise ValueError("Every feature is constant, so there is nothing to tell the classes apart by.")
    return class_moments(X if varying.all() else X[:, varying], codes), varying


__getattr__ = forwarding(__name__)  # its checks are now in `parameters`
