"""Modules that have moved stay importable at their old paths, with a DeprecationWarning."""

import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, and where its names are now.
MOVED = {
    "config": ("pipeline.config",),
    "data.formats": ("data.formats.detect",),
    "jobs": ("pipeline.jobs",),
    "recommended": ("pipeline.recommended",),
    "outputs": ("results.outputs",),
    "records": ("results.records",),
    "tsv": ("results.tsv",),
    "data.matching": ("model.matching", "data.columns"),
    "study.alignment": ("model.alignment",),
    "study.familiarity": ("model.stored",),
    "study.prediction": ("model.prediction",),
    "study.reference": ("model.reference",),
    "study.batches": ("pipeline.batches",),
    "data.inspection": ("pipeline.inspection",),
    "data.prepare.cohort": ("study.cohort",),
    "study.scores": ("outcomes.classes",),
    "results": ("results.folder",),
    "solvers.anova": ("outcomes.association",),
    "cli.progress": ("cli.watch",),
    "data.demo": ("data.synthetic.demo",),
    "data.download": ("data.fetch.download",),
    "data.gds": ("data.formats.geo.gds",),
    "data.geo_table": ("data.formats.geo.soft", "data.formats.geo.sequencing"),
    "data.h5ad": ("data.formats.h5ad",),
    "data.labels": ("data.cohort.labels",),
    "data.layout": ("data.formats.tables.roles", "data.formats.tables.direction", "data.names"),
    "data.numbers": ("data.formats.tables.notation",),
    "data.prepare": ("data.cohort.steps",),
    "data.rows": ("data.formats.tables.cells",),
    "data.sample_sheet": ("data.cohort.sample_sheet",),
    "data.series": ("data.formats.geo.series",),
    "data.simulated": ("data.synthetic.populations",),
    "data.sources": ("data.fetch.sources",),
    "data.symbols": ("data.read", "data.formats.geo.soft"),
    "data.table": ("data.formats.tables.table",),
    "data.text": ("data.formats.decoding",),
    "data.transform": ("data.cohort.transform", "data.cohort.scale"),
    "estimators.base": ("estimators.parameters", "estimators.paths.base"),
    "estimators.paths.base": ("estimators.parameters",),
    "estimators.characteristic": ("estimators.paths.characteristic",),
    "study.comparisons": ("analyses.statistics.inference",),
    "study.overview": ("analyses.data.overview",),
    "study.scoring": ("outcomes.classes", "study.procedure"),
    "study.simulation_tables": ("analyses.simulation",),
    "study.tables": (
        "analyses.tables",
        "analyses.accuracy.summary",
        "analyses.mistakes",
        "analyses.genes.selection",
        "analyses.tuning",
        "analyses.study",
    ),
    "figures.kinds": ("figures.drawing",),
    "figures.kinds.classes": ("figures.drawing",),
    "figures.kinds.numeric": ("figures.drawing",),
    "figures.kinds.survival": ("figures.drawing",),
    "analyses.kinds": ("analyses.scoring",),
    "analyses.kinds.classes": ("analyses.scoring",),
    "analyses.kinds.response": ("analyses.scoring",),
    "analyses.kinds.numeric": ("analyses.scoring",),
    "analyses.kinds.survival": ("analyses.scoring",),
    "estimators.kinds": ("estimators.datafits",),
    "estimators.kinds.classes": ("estimators.datafits",),
    "estimators.kinds.response": ("estimators.datafits",),
    "estimators.kinds.numeric": ("estimators.datafits",),
    "estimators.kinds.survival": ("estimators.datafits",),
    "model.kinds": ("model.transfer",),
    "model.kinds.classes": ("model.transfer",),
    "model.kinds.response": ("model.transfer",),
    "model.kinds.numeric": ("model.transfer",),
    "model.kinds.survival": ("model.transfer",),
    "report.kinds.response": ("report.kinds.responses",),
    "report.kinds.numeric": ("report.kinds.responses",),
    "report.kinds.survival": ("report.kinds.responses",),
    "data.cohort.kinds.response": ("data.cohort.kinds.responses",),
    "data.cohort.kinds.numeric": ("data.cohort.kinds.responses",),
    "data.cohort.kinds.survival": ("data.cohort.kinds.responses",),
    "data.cohort.kinds": ("data.cohort.kinds.base",),
    "data.cohort.candidates": ("pipeline.inspection",),
    "data.cohort.symbols": ("data.read",),
    "data.formats.frames": ("data.formats.h5ad",),
    "data.formats.geo.platform": ("data.formats.geo.soft",),
    "data.formats.tables.descriptors": ("data.formats.tables.table",),
    "solvers.shrinkage": ("estimators.paths.ledoit_wolf",),
    "solvers.ridged.solver_switch": ("estimators.paths.characteristic",),
    "solvers.reduced.hessian": ("solvers.reduced.newton",),
    "study.choice": ("study.procedure",),
    "analyses.confounding.duplicates": ("analyses.confounding.audit",),
    "figures.validation": ("figures.drawing",),
    "figures.calibration": ("figures.diagnostics",),
    "data.cohort.terms": ("data.cohort.interactions",),
    "model.familiarity": ("model.stored",),
}


def _homes(old: str) -> list[str]:
    return [f"charshrink.{new}" for new in MOVED.get(old.removeprefix("charshrink."), ())]


def _warn(old: str) -> None:
    """Blame the first caller outside the import system, since Python shows the warning only for the user's own code."""
    level, frame = 2, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("importlib", "_frozen", __name__)):
        level, frame = level + ("_bootstrap" not in frame.f_code.co_filename), frame.f_back
    warnings.warn(f"{old} has moved to {', '.join(_homes(old))}.", DeprecationWarning, stacklevel=level)


def forwarding(old: str) -> Callable[[str], Any]:
    """A module's `__getattr__` that finds its former functions, classes and constants in their new homes."""

    def attribute(name: str) -> Any:
        submodule = f"{old}.{name}" in {home for module in MOVED for home in _homes(module)}
        for home in () if name.startswith("__") or submodule else _homes(old):
            if hasattr(import_module(home), name):
                _warn(old)
                return getattr(import_module(home), name)
        raise AttributeError(f"module {old!r} has no attribute {name!r}")

    return attribute


class MovedModules:
    """An importer, last in `sys.meta_path`, for the old paths that no longer name a file."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not (name.startswith("charshrink.") and _homes(name)):
            return None
        was_package = any(f"charshrink.{old}".startswith(f"{name}.") for old in MOVED)
        return ModuleSpec(name, self, is_package=was_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = _homes(module.__name__)
        _warn(module.__name__)
        if others or hasattr(module, "__path__"):
            for home in reversed([first, *others]):
                vars(module).update(
                    {name: value for name, value in vars(import_module(home)).items() if name[0] != "_"}
                )
        else:  # the very same module, so that setting one of its constants still has its effect
            sys.modules[module.__name__] = import_module(first)
