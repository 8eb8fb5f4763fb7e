"""Any scikit-learn estimator, as a rule that gives an outcome's scores. Loading one runs its code."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ParameterGrid

from charshrink.arrays import Bools, Floats
from charshrink.errors import InputError
from charshrink.estimators.declared import Declaration, own_file, parts_of
from charshrink.estimators.own_scores import NoPredictionError, Scores, own_scores, used_genes
from charshrink.estimators.rule import Setting
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import CLASSES, KIND, NUMERIC, SURVIVAL

BLENDS = 30  # of two training samples each, which serve as unseen ones
_TAGS = {"classifier": CLASSES, "regressor": NUMERIC}


class Fitted(NamedTuple):
    """`scores` takes values (n×p). If those are x·coef + intercept, `linear` has the two.

    `used` marks the genes, where the estimator shows them. With `calibrated`, the scores need no slope of their own.
    """

    scores: Callable[[Floats], Floats]
    linear: tuple[Floats, Floats] | None
    used: Bools | None
    calibrated: bool
    converged: bool


class Adapter:
    """One entry under `estimators`. The `seed` goes to every `random_state` that the entry leaves open."""

    def __init__(self, declaration: Declaration, seed: int) -> None:
        self.declaration = declaration
        self.seed = seed
        self.name = declaration["class"]
        self.grid: list[Setting] = list(ParameterGrid(dict(declaration.get("grid", {}))))
        with self._reported(
            "cannot be imported", "Check its spelling, and that its package is installed or its file is here"
        ):
            self._class = _load(self.name, own_file(declaration))
        with self._reported("does not take these parameters", "Correct `parameters` and `grid`"):
            for setting in self.grid:
                estimator = self._built(setting)
                if hasattr(estimator, "_parameter_constraints"):
                    estimator._validate_params()

    @contextmanager
    def _reported(self, what: str, cure: str, *passed: type[Exception]) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # it is the user's code or the user's settings, whatever the kind
            if isinstance(error, (InputError, *passed)):
                raise
            said = " ".join(str(error).split())[:300].rstrip(".")
            raise InputError("estimators", f"{self.name} {what} ({type(error).__name__}: {said})", cure) from None

    def _diverged(self) -> tuple[type[Exception], ...]:
        """A fit that overflows, as under too weak a penalty, rules out its setting if the grid has another."""
        return (ArithmeticError,) if len(self.grid) > 1 else ()

    def _built(self, setting: Setting) -> Any:
        given = deepcopy({**self.declaration.get("parameters", {}), **setting})
        estimator = self._class(**{name: value for name, value in given.items() if "__" not in name})
        if hasattr(estimator, "get_params"):
            open_seeds = [
                n for n, value in estimator.get_params().items() if n.endswith("random_state") and value is None
            ]
            nested = {name: value for name, value in given.items() if "__" in name}
            estimator.set_params(**dict.fromkeys(open_seeds, self.seed) | nested)
        return estimator

    def fits(
        self, X: Floats, outcome: Outcome, settings: Sequence[Setting], held: Floats | None = None
    ) -> Iterator[Fitted | None]:
        """A fit for each setting. It is None if it diverges, or cannot predict the `held` rows or blends of its own.

        With `warm_start` among the parameters, each starts from the one before.
        """
        scale = self.declaration.get("scale", False)
        centre = X.mean(axis=0) if scale else np.zeros(X.shape[1])
        spread = np.where(scale & (X.std(axis=0) > 0), X.std(axis=0), 1.0)
        level, unit = (outcome.level(), outcome.unit()) if scale else (0.0, 1.0)
        Z, y = (X - centre) / spread, outcome.target(level, unit)
        first, second = np.random.default_rng(0).integers(len(Z), size=(2, BLENDS))
        unseen = np.vstack([0.8 * Z[first] + 0.2 * Z[second], *([] if held is None else [(held - centre) / spread])])
        estimator: Any = None
        for setting in settings:
            try:
                cure = "Check that it serves this outcome, and its `parameters` and `grid`"
                with self._reported(f"cannot be fitted to {KIND[outcome.kind].noun}", cure, *self._diverged()):
                    warm = estimator is not None and self.declaration.get("parameters", {}).get("warm_start")
                    estimator = deepcopy(estimator).set_params(**setting) if warm else self._built(setting)
                    _check_kind(estimator, outcome.kind)
                    converged = self._fit(estimator, Z, y)
                with self._predicting(NoPredictionError):
                    raw, linear, calibrated = own_scores(estimator, Z, outcome, unseen)
                    if outcome.kind == SURVIVAL:  # a risk has no scale of its own
                        risk = raw(Z)
                        level, unit = -risk.mean() / (risk.std() or 1.0), 1 / (risk.std() or 1.0)
            except (NoPredictionError, ArithmeticError):
                yield None
                continue
            if linear:
                coef = unit * linear[0] / spread
                linear = coef, level + unit * linear[1] - coef @ centre
            scores = self._on_own_scale(raw, centre, spread, level, unit)
            yield Fitted(scores, linear, used_genes(estimator, X.shape[1]), calibrated, converged)

    def _on_own_scale(self, raw: Scores, centre: Floats, spread: Floats, level: float, unit: float) -> Scores:
        def scores(X: Floats) -> Floats:
            with self._predicting():
                return level + unit * raw((X - centre) / spread)

        return scores

    @contextmanager
    def _predicting(self, *passed: type[Exception]) -> Iterator[None]:
        cure = "Correct it, or its `parameters` and `grid`"
        with self._reported("fails to predict", cure, *passed), warnings.catch_warnings(action="ignore"):
            yield

    def no_prediction(self) -> InputError:
        cause = f"{self.name} predicts NaN or infinity for some samples, with every setting that was tried"
        return InputError("estimators", cause, "Correct it, or its `parameters` and `grid`")

    def _fit(self, estimator: Any, Z: Floats, y: Any) -> bool:
        """Returns whether it converged. Code that draws from NumPy's own generator is seeded too."""
        np.random.seed(self.seed)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            estimator.fit(Z.copy(), y.copy())
        return not any(issubclass(warning.category, ConvergenceWarning) for warning in caught)


@cache
def _load(name: str, file: Path | None) -> Any:
    place, own = parts_of(name)
    if file is None:
        return getattr(import_module(place), own)
    sys.path += [str(file.parent.absolute()), str(Path.cwd())]  # for the user's other modules
    spec = spec_from_file_location(f"charshrink_own_{file.stem}", file)
    assert spec
    module = sys.modules[spec.name] = module_from_spec(spec)
    exec(compile(file.read_bytes(), file, "exec"), module.__dict__)  # from the source, never from stale bytecode
    return getattr(module, own)


def _check_kind(estimator: Any, kind: str) -> None:
    """Estimators of survival may be tagged as regressors, so for those only the fit can tell."""
    tagged = estimator.__sklearn_tags__().estimator_type if hasattr(estimator, "__sklearn_tags__") else None
    own = _TAGS.get(tagged or "", kind)
    if own != kind and (own, kind) != (NUMERIC, SURVIVAL):
        raise TypeError(f"it is made for {KIND[own].noun}")
