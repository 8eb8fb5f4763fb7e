"""The classifiers that a study can compare. Nothing heavy is imported until one is built."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

from charshrink.data.limits import MAX_CLASSES
from charshrink.errors import InputError, listed
from charshrink.estimators.catalogue import classifier_class, path_class
from charshrink.estimators.declared import READY, Declaration
from charshrink.files import PathLike
from charshrink.fingerprint import fingerprint
from charshrink.outcomes.kinds import CLASSES, KINDS

MAX_SQUARE = 3000  # the largest k for a method that holds p×p matrices


class Given(NamedTuple):
    """A published signature's `columns` in the data, and its `weights` (scores×genes) or None."""

    columns: Any
    weights: Any


class Method(NamedTuple):
    """`estimator` is a class in `module`, built with `parameters` and tuned by `loss`.

    With `rescreen` its folds always screen for themselves. A `dense` method uses every gene that it is given, and a
    `square` one needs p×p matrices. `batch` is the default number of splits to a job, and `description` goes into the
    Methods paragraph. One that `tunes_itself` has a search of its own instead of a path for `Tuning`. It serves
    these `kinds` of outcome, and up to `most_classes`. A scikit-learn estimator has a declaration for each of them.
    Only a `linear` method can be saved. A published signature is `given`.
    """

    label: str
    module: str
    estimator: str
    parameters: tuple[tuple[str, Any], ...] = ()
    loss: Literal["error", "brier", "log loss"] = "error"
    rescreen: bool = False
    dense: bool = False
    square: bool = False
    batch: int = 100
    description: str = ""
    tunes_itself: bool = False
    kinds: tuple[str, ...] = (CLASSES,)
    most_classes: int = 30
    declarations: Mapping[str, Declaration] | None = None
    linear: bool = True
    given: Given | None = None

    def build(self) -> Any:
        """The scikit-learn classifier."""
        return classifier_class(self.module)(**dict(self.parameters))

    def path(self) -> Any:
        """The same without scikit-learn."""
        return path_class(self.module)(**dict(self.parameters))

    def version(self, *modules: str) -> str:
        """A text that changes when this method's code or that of `modules` does, but not with any other method."""
        code = fingerprint(
            f"estimators.{self.module}",
            *modules,
            skip={"study.methods", *(() if self.declarations else ["estimators.grid_search"])},
        )
        return (
            f"{code} {self.estimator} {self.parameters} {self.loss} {self.rescreen} "
            f"{self.dense}{self.declarations or ''}"
        )


METHODS = {
    "signature": Method(
        "Signature",
        "signature",
        "SignatureLDA",
        loss="log loss",
        rescreen=True,
        batch=50,
        description="a signature by characteristic shrinkage (Molstad and Rothman, 2018) with a ridge, on "
        "standardised genes",
        tunes_itself=True,
        kinds=KINDS,
        most_classes=MAX_CLASSES,
    ),
    "characteristic": Method(
        "Characteristic",
        "characteristic",
        "CharacteristicLDA",
        description="linear discriminant analysis with characteristic shrinkage (Molstad and Rothman, 2018)",
    ),
    "characteristic_ridge": Method(
        "Characteristic + ridge",
        "characteristic",
        "CharacteristicLDA",
        parameters=(("ridge", 1.0), ("refit", "shrunken"), ("standardize", True)),
        loss="brier",
        rescreen=True,
        description="characteristic shrinkage on standardised genes with a ridge of 1 and a refit",
    ),
    "glasso": Method(
        "Glasso",
        "glasso",
        "GraphicalLassoLDA",
        dense=True,
        square=True,
        batch=50,
        description="discriminant analysis with the graphical lasso (Friedman et al., 2008)",
    ),
    "guo": Method("Guo", "guo", "FusedCentroidLDA", description="naive Bayes with class fusion (after Guo, 2010)"),
    "mai": Method(
        "Mai", "mai", "MulticlassSparseLDA", description="multiclass sparse discriminant analysis (Mai et al., 2018)"
    ),
    "witten": Method(
        "Witten",
        "witten",
        "PenalizedFisherLDA",
        description="the penalised Fisher discriminant (Witten and Tibshirani, 2011)",
    ),
    "ledoit_wolf": Method(
        "Ledoit–Wolf",
        "ledoit_wolf",
        "LedoitWolfLDA",
        dense=True,
        description="discriminant analysis with a shrunken covariance matrix (after Ledoit and Wolf, 2004)",
    ),
}
LABELS = {name: method.label for name, method in (METHODS | READY).items()} | {"bayes": "Bayes rule"}
TAKEN_NAMES = (*LABELS, "joint", "validation")  # of methods, and under models/


def declared_method(label: str, description: str, by_kind: Mapping[str, Declaration]) -> Method:
    return Method(
        label,
        "grid_search",
        "",
        loss="brier",
        rescreen=True,
        batch=10,
        description=description,
        kinds=tuple(by_kind),
        most_classes=MAX_CLASSES,
        declarations=by_kind,
        linear=all(declaration.get("linear", False) for declaration in by_kind.values()),
    )


def given_method(name: str, given: Given | None = None) -> Method:
    """A published signature. It is fitted by the signature's own code."""
    return METHODS["signature"]._replace(label=name, description=f"the given signature {name}", batch=100, given=given)


def method_named(name: str, declaration: Declaration | None = None, kinds: Iterable[str] = KINDS) -> Method:
    """One of ours, one that comes ready, or the one with this `declaration`, which serves these `kinds`."""
    if declaration:
        return declared_method(name, f"{name} ({declaration['class']})", dict.fromkeys(kinds, declaration))
    return METHODS[name] if name in METHODS else declared_method(*READY[name])


def check_class_count(path: PathLike, methods: Iterable[str], classes: int) -> None:
    if unfit := [name for name in methods if name in METHODS and classes > METHODS[name].most_classes]:
        cause = f"it has {classes} classes, and {listed(unfit)} can tell only {METHODS[unfit[0]].most_classes} apart"
        raise InputError(path, cause, "Leave out --compare, or use `methods: [signature]`")
