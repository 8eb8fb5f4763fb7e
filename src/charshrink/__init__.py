"""Gene signatures for classes, survival times and numbers: found, tested, and used on new patients."""

import sys
from importlib import import_module
from typing import Any

from charshrink.moved import MovedModules

__version__ = "0.3.0"
sys.meta_path.append(MovedModules())

# Imported on first use, so that the command line and the workflow's small jobs start without Numba or scikit-learn.
_PUBLIC = {
    "analyse": "api.call",
    "Analysis": "api.analysis",
    "Model": "model",
    "InputError": "errors",
    "SignatureLDA": "estimators.signature",
    "SignatureRegression": "estimators.responses",
    "SignatureSurvival": "estimators.responses",
    "CharacteristicLDA": "estimators.characteristic",
    "CharacteristicQDA": "estimators.qda",
    "CharacteristicRegression": "estimators.regression",
    "FusedCentroidLDA": "estimators.guo",
    "GraphicalLassoLDA": "estimators.glasso",
    "LedoitWolfLDA": "estimators.ledoit_wolf",
    "MulticlassSparseLDA": "estimators.mai",
    "PenalizedFisherLDA": "estimators.witten",
    "TunedLDA": "estimators.tuned",
    "NoMinimiserWarning": "estimators.precision",
    "PrecisionResult": "estimators.precision",
    "shrink_precision": "estimators.precision",
    "sparse_portfolio": "estimators.portfolio",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_PUBLIC])
