"""The methods that a config names, with the estimators that it declares."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from charshrink.errors import InputError, listed
from charshrink.estimators.declared import READY, code_of, probed
from charshrink.outcomes.kinds import SURVIVAL, kind_of
from charshrink.pipeline.signatures import signatures_of
from charshrink.study.methods import LABELS, METHODS, Method, given_method, method_named

Config = Mapping[str, Any]


def methods_of(settings: Config) -> dict[str, Method]:
    """Ours, and the others that are asked for. A declared estimator is tried on each kind of outcome in the config."""
    declared, methods = settings.get("estimators", {}), dict(METHODS)
    if taken := [name for name in declared if name in (*METHODS, "joint", "bayes")]:
        raise InputError("estimators", f"the name {listed(taken)} is one of charshrink's own", "Choose another")
    for name in settings["methods"]:
        if name in declared:
            methods[name] = _tried(name, declared[name], sorted({kind_of(entry) for entry in settings["datasets"]}))
        elif name in READY:
            methods[name] = _installed(method_named(name))
    return methods | {name: given_method(name) for name in given_names(settings)}


def given_names(settings: Config) -> list[str]:
    """Those of the published signatures of all data sets."""
    return [
        name for entry in settings.get("datasets", ()) for name in signatures_of(entry, settings.get("estimators", {}))
    ]


def _installed(method: Method) -> Method:
    """Without scikit-survival it serves no survival time. Where planning has no scikit-learn, the jobs run in conda."""
    if find_spec("sksurv") or not find_spec("sklearn"):
        return method
    return method._replace(kinds=tuple(kind for kind in method.kinds if kind != SURVIVAL))


def _tried(name: str, declaration: Config, kinds: list[str]) -> Method:
    found = {kind: probed(name, declaration, kind) for kind in kinds}
    served = [kind for kind in kinds if "fault" not in found[kind]]
    if not served:
        raise InputError(f"estimators.{name}", *found[kinds[0]]["fault"])
    linear = all(found[kind]["linear"] for kind in served)
    return method_named(name, {"linear": linear, **declaration, "code": code_of(declaration)}, served)


def labels_of(settings: Config) -> dict[str, str]:
    return LABELS | {name: name for name in (*settings.get("estimators", {}), *given_names(settings))}


def declaration_of(settings: Config, name: str) -> Config | None:
    """The `estimator` of a method's `Protocol`. It changes with the user's file, so that only this method reruns."""
    declarations = methods_of(settings)[name].declarations if name in settings.get("estimators", {}) else None
    return next(iter(declarations.values())) if declarations else None
