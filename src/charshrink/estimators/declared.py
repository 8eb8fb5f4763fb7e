"""Estimators that a config declares, and the three that come ready. Nothing heavy is imported here."""

from __future__ import annotations

import ast
import hashlib
import json
import os
import shlex
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from charshrink.errors import InputError
from charshrink.files import read_json, write_json
from charshrink.fingerprint import fingerprint, imported_names
from charshrink.outcomes.kinds import CLASSES, NUMERIC, SURVIVAL

Declaration = Mapping[str, Any]  # the keys of one entry under `estimators`
PROBES = Path(".snakemake/charshrink/estimators")
NO_LIBRARIES = 3  # the status of a probe where planning has no scikit-learn, as when the jobs run in conda


class Ready(NamedTuple):
    label: str
    description: str
    by_kind: Mapping[str, Declaration]


_FOREST = {"parameters": {"n_estimators": 500}, "grid": {"max_features": ["sqrt", 0.05]}, "linear": False}
_STANDARDISED = {"scale": True, "linear": True}
READY = {
    "elastic_net": Ready(
        "Elastic net",
        "the elastic net on standardised genes (Zou and Hastie, 2005)",
        {
            CLASSES: {
                "class": "charshrink.estimators.logistic_net.LogisticElasticNet",
                "parameters": {"l1_ratio": 0.5, "warm_start": True},
                "grid": {"alpha": [0.5, 0.28, 0.16, 0.09, 0.05, 0.028, 0.016, 0.009, 0.005]},
                **_STANDARDISED,
            },
            NUMERIC: {
                "class": "sklearn.linear_model.ElasticNet",
                "parameters": {"l1_ratio": 0.5, "tol": 0.001, "max_iter": 10_000, "warm_start": True},
                "grid": {"alpha": [1.0, 0.56, 0.32, 0.18, 0.1, 0.056, 0.032, 0.018, 0.01]},
                **_STANDARDISED,
            },
            SURVIVAL: {
                "class": "sksurv.linear_model.CoxnetSurvivalAnalysis",
                "parameters": {"l1_ratio": 0.5, "tol": 1e-5},
                "grid": {"alphas": [[0.6], [0.42], [0.3], [0.21], [0.15], [0.1], [0.07]]},
                **_STANDARDISED,
            },
        },
    ),
    "forest": Ready(
        "Random forest",
        "a random forest of 500 trees, or 200 for survival (Breiman, 2001)",
        {
            CLASSES: {"class": "sklearn.ensemble.RandomForestClassifier", **_FOREST},
            NUMERIC: {"class": "sklearn.ensemble.RandomForestRegressor", **_FOREST},
            SURVIVAL: {
                "class": "sksurv.ensemble.RandomSurvivalForest",
                "parameters": {"n_estimators": 200, "min_samples_leaf": 10, "low_memory": True},
                "linear": False,
            },
        },
    ),
    "svm": Ready(
        "Linear SVM",
        "a linear support vector machine on standardised genes (Cortes and Vapnik, 1995)",
        {
            CLASSES: {
                "class": "sklearn.svm.LinearSVC",
                "parameters": {"intercept_scaling": 10, "max_iter": 50_000},
                "grid": {"C": [0.00001, 0.0001, 0.001, 0.01, 0.1, 1.0]},
                **_STANDARDISED,
            },
            NUMERIC: {
                "class": "sklearn.svm.SVR",
                "parameters": {"kernel": "linear"},
                "grid": {"C": [0.00001, 0.0001, 0.001, 0.01, 0.1]},
                **_STANDARDISED,
            },
            SURVIVAL: {
                "class": "sksurv.svm.FastSurvivalSVM",
                "parameters": {"max_iter": 200},
                "grid": {"alpha": [0.0000001, 0.000001, 0.00001, 0.0001, 0.001]},
                **_STANDARDISED,
            },
        },
    ),
}


def parts_of(name: str) -> tuple[str, str]:
    """The module or the file, and the class, of "package.module.Class" or "folder/file.py:Class"."""
    place, _, own = name.replace("::", ":").rpartition(":" if ":" in name else ".")
    return place, own


def own_file(declaration: Declaration) -> Path | None:
    """The user's file that holds the class; None if it is installed."""
    place = parts_of(declaration["class"])[0]
    if place.endswith(".py"):
        return Path(place)
    files = Path(*place.split(".")[:-1], f"{place.split('.')[-1]}.py"), Path(*place.split("."), "__init__.py")
    return next((file for file in files if place and file.is_file()), None)


def code_of(declaration: Declaration) -> str:
    """A hash of the user's file, and of every local module that it imports, however indirectly.

    A module is local if it lies beside that file, in the working folder, or on the PYTHONPATH.
    """
    own = own_file(declaration)
    roots = [*([own.parent] if own else []), Path(), *map(Path, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    pending = [own] if own else _local_files(parts_of(declaration["class"])[0], roots)
    digest, seen = hashlib.sha256(), set()
    while pending:
        if (file := pending.pop().resolve()) not in seen and file.is_file():
            seen.add(file)
            digest.update(file.read_bytes())
            pending += _imported_files(file, roots)
    return digest.hexdigest()[:16]


def _imported_files(file: Path, roots: list[Path]) -> list[Path]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # the trial of the estimator reports it
        return []
    files = []
    for node in nodes:
        level = getattr(node, "level", 0)
        places = list(file.parents)[level - 1 : level] if level else [*roots, file.parent]
        for name in imported_names([node], []):
            files += _local_files(name, places)
    return files


def _local_files(name: str, roots: list[Path]) -> list[Path]:
    """The files under `roots` that importing a dotted name would run: its packages', and its own."""
    parts = name.split(".")
    if parts[0] == "charshrink":
        return []
    places = [root.joinpath(*parts[:depth]) for root in roots for depth in range(1, len(parts) + 1)]
    files = [file for place in places for file in (place / "__init__.py", place.parent / f"{place.name}.py")]
    return [file for file in files if file.is_file()]


def probed(name: str, declaration: Declaration, kind: str) -> dict[str, Any]:
    """What a trial on a small synthetic problem shows: whether it is `linear`, or the `fault` that it has.

    The trial runs in a process of its own, so that planning imports nothing, and its success is kept for the jobs.
    """
    versions = code_of(declaration), fingerprint("estimators.probe")
    return _probed(name, json.dumps([declaration, kind, *versions], sort_keys=True, default=str))


def _interpreter() -> str:
    """The workflow quotes `sys.executable` for Snakemake's shell commands, if it holds a space."""
    return sys.executable if Path(sys.executable).exists() else shlex.split(sys.executable)[0]


@cache
def _probed(name: str, question: str) -> dict[str, Any]:
    kept = PROBES / f"{hashlib.sha256(question.encode()).hexdigest()[:16]}.json"
    with suppress(OSError, ValueError):
        return read_json(kept)
    paths = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    start = f"import importlib.util as u, runpy; u.find_spec('sklearn') or exit({NO_LIBRARIES}); "
    command = [_interpreter(), "-c", start + "runpy.run_module('charshrink.estimators.probe', run_name='__main__')"]
    ended = subprocess.run(
        command, input=question, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, errors="replace"
    )
    if ended.returncode == NO_LIBRARIES:
        return {"linear": False}
    if ended.returncode:
        last = ended.stderr.strip().rpartition("\n")[2]
        raise InputError(f"estimators.{name}", f"trying it ended the process ({last})", "Run the class by itself")
    found = json.loads(ended.stdout.splitlines()[-1])
    if "import" in found:
        raise InputError(f"estimators.{name}", *found["import"])
    with suppress(OSError):
        write_json(kept, found)
    return found
