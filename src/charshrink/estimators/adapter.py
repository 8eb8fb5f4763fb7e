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
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ParameterGrid

from charshrink.arrays import Bools, Floats
from charshrink.errors import InputError
from charshrink.estimators.declared import Declaration, own_file, parts_of
from charshrink.estimators.rule import Setting
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import CLASSES, KIND, NUMERIC, SURVIVAL

LEAST_PROBABILITY = 1e-6  # a forest or a vote can give 0, whose logarithm would be no score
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
    def _reported(self, what: str, cure: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # it is the user's code or the user's settings, whatever the kind
            said = " ".join(str(error).split())[:300].rstrip(".")
            raise InputError("estimators", f"{self.name} {what} ({type(error).__name__}: {said})", cure) from None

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

    def fits(self, X: Floats, outcome: Outcome, settings: Sequence[Setting]) -> Iterator[Fitted]:
        """A fit for each setting. With `warm_start` among the parameters, each starts from the one before."""
        scale = self.declaration.get("scale", False)
        centre = X.mean(axis=0) if scale else np.zeros(X.shape[1])
        spread = np.where(scale & (X.std(axis=0) > 0), X.std(axis=0), 1.0)
        level, unit = (outcome.level(), outcome.unit()) if scale else (0.0, 1.0)
        Z, y = (X - centre) / spread, outcome.target(level, unit)
        estimator: Any = None
        for setting in settings:
            with self._reported(
                f"cannot be fitted to {KIND[outcome.kind].noun}",
                "Check that it serves this outcome, and its `parameters` and `grid`",
            ):
                warm = estimator is not None and self.declaration.get("parameters", {}).get("warm_start")
                estimator = deepcopy(estimator).set_params(**setting) if warm else self._built(setting)
                _check_kind(estimator, outcome.kind)
                converged = self._fit(estimator, Z, y)
                raw, linear, calibrated = _scoring(estimator, Z, outcome)
            if outcome.kind == SURVIVAL:  # a risk has no scale of its own
                level, unit = -raw(Z).mean() / (raw(Z).std() or 1.0), 1 / (raw(Z).std() or 1.0)
            if linear:
                coef = unit * linear[0] / spread
                linear = coef, level + unit * linear[1] - coef @ centre
            scores = _on_own_scale(raw, centre, spread, level, unit)
            yield Fitted(scores, linear, _used(estimator, X.shape[1]), calibrated, converged)

    def _fit(self, estimator: Any, Z: Floats, y: Any) -> bool:
        """Returns whether it converged. Code that draws from NumPy's own generator is seeded too."""
        np.random.seed(self.seed)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            estimator.fit(Z.copy(), y.copy())
        return not any(issubclass(warning.category, ConvergenceWarning) for warning in caught)


def _on_own_scale(
    raw: Callable[[Floats], Floats], centre: Floats, spread: Floats, level: float, unit: float
) -> Callable[[Floats], Floats]:
    return lambda X: level + unit * raw((X - centre) / spread)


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
    """scikit-survival tags some of its estimators as regressors, but each has a score for censored times."""
    tagged = estimator.__sklearn_tags__().estimator_type if hasattr(estimator, "__sklearn_tags__") else None
    of_survival = any(base.__name__ == "SurvivalAnalysisMixin" for base in type(estimator).__mro__)
    own = SURVIVAL if of_survival else _TAGS.get(tagged or "", kind)
    if own != kind:
        raise TypeError(f"it is made for {KIND[own].noun}")


def _scoring(
    estimator: Any, Z: Floats, outcome: Outcome
) -> tuple[Callable[[Floats], Floats], tuple[Floats, Floats] | None, bool]:
    """Returns the function that scores, its coefficients if it is linear, and whether its scores are calibrated."""
    is_classes = outcome.kind == CLASSES
    sign = 1.0 if getattr(estimator, "_predict_risk_score", True) else -1.0  # some of scikit-survival's predict a time

    def decisions(X: Floats) -> Floats:
        values = estimator.decision_function(X) if is_classes else sign * np.asarray(estimator.predict(X))
        return _for_each_class(np.reshape(values, (len(X), -1)).T, outcome).T

    def log_probabilities(X: Floats) -> Floats:
        return np.log(np.maximum(estimator.predict_proba(X), LEAST_PROBABILITY))

    def votes(X: Floats) -> Floats:
        return np.eye(outcome.score_count)[np.asarray(estimator.predict(X), int)]

    has_probabilities = is_classes and hasattr(estimator, "predict_proba")
    if is_classes and not hasattr(estimator, "decision_function"):
        scores, linear = log_probabilities if has_probabilities else votes, None
    else:
        linear = _coefficients(estimator, Z, decisions(Z), outcome)
        scores = log_probabilities if has_probabilities and not linear else decisions
    if (own := scores(Z[:20])).shape != (len(Z[:20]), outcome.score_count) or not np.isfinite(own).all():
        raise ValueError("its predictions are missing, or have the wrong shape")
    agree = has_probabilities and np.allclose(softmax(own, axis=1), estimator.predict_proba(Z[:20]), atol=1e-3)
    return scores, linear, outcome.kind == NUMERIC or bool(agree)


def _for_each_class(rows: Floats, outcome: Outcome) -> Floats:
    """Two classes have one row of log odds, which is shared out between them."""
    return np.vstack([-rows, rows]) / 2 if len(rows) == 1 < outcome.score_count else rows


def _coefficients(estimator: Any, Z: Floats, scores: Floats, outcome: Outcome) -> tuple[Floats, Floats] | None:
    """`coef_` and an intercept, if they give the estimator's own scores. Those of a time have the other sign."""
    coef = np.asarray(getattr(estimator, "coef_", ()), float)
    if coef.ndim == 2 and outcome.score_count == 1 and len(coef) == Z.shape[1]:  # a path, whose last model predicts
        coef = coef[:, -1]
    if coef.shape[-1:] != Z.shape[1:] or coef.ndim > 2:
        return None
    coef = _for_each_class(np.atleast_2d(coef), outcome)
    if len(coef) != scores.shape[1]:
        return None
    for signed in (coef, -coef):
        intercepts = scores - Z @ signed.T
        if np.ptp(intercepts, axis=0).max() <= 1e-5 * (np.abs(scores).max() + 1e-12):
            return signed, intercepts.mean(axis=0)
    return None


def _used(estimator: Any, genes: int) -> Bools | None:
    for name in ("coef_", "feature_importances_", "support_"):
        try:
            shown = np.asarray(getattr(estimator, name))
        except (AttributeError, NotImplementedError):
            continue
        if shown.shape[-1:] == (genes,) and (name != "support_" or shown.dtype == bool):
            return np.count_nonzero(np.atleast_2d(shown), axis=0) > 0
    return None
