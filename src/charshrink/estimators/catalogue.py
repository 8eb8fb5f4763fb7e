"""Each built-in method's classes. They are imported on demand, so that a job loads only the solver that it runs."""

from typing import Any


def path_class(module: str) -> Any:
    """The method in this module under `paths/`, which needs no scikit-learn."""
    match module:
        case "characteristic":
            from charshrink.estimators.paths.characteristic import CharacteristicPath

            return CharacteristicPath
        case "glasso":
            from charshrink.estimators.paths.glasso import GlassoPath

            return GlassoPath
        case "guo":
            from charshrink.estimators.paths.guo import GuoPath

            return GuoPath
        case "ledoit_wolf":
            from charshrink.estimators.paths.ledoit_wolf import LedoitWolfPath

            return LedoitWolfPath
        case "mai":
            from charshrink.estimators.paths.mai import MaiPath

            return MaiPath
        case "witten":
            from charshrink.estimators.paths.witten import WittenPath

            return WittenPath
    raise ValueError(f"The method in {module!r} has no path.")


def classifier_class(module: str) -> Any:
    """The scikit-learn classifier in this module."""
    from charshrink.estimators.characteristic import CharacteristicLDA
    from charshrink.estimators.glasso import GraphicalLassoLDA
    from charshrink.estimators.guo import FusedCentroidLDA
    from charshrink.estimators.ledoit_wolf import LedoitWolfLDA
    from charshrink.estimators.mai import MulticlassSparseLDA
    from charshrink.estimators.signature import SignatureLDA
    from charshrink.estimators.witten import PenalizedFisherLDA

    classes = {
        "characteristic": CharacteristicLDA,
        "glasso": GraphicalLassoLDA,
        "guo": FusedCentroidLDA,
        "ledoit_wolf": LedoitWolfLDA,
        "mai": MulticlassSparseLDA,
        "signature": SignatureLDA,
        "witten": PenalizedFisherLDA,
    }
    return classes[module]
