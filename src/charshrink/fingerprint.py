"""A hash of the source that a module depends on.

Neither Snakemake nor Numba's cache notices an edit to an imported module. Both are keyed on this hash instead.
"""

import ast
import hashlib
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent


@cache
def _source(module: str) -> str:
    """A module's text, with that of the page templates in its folder."""
    path = _path(module)
    return "".join(part.read_text(encoding="utf-8") for part in (path, *sorted(path.parent.glob("templates/**/*.*"))))


def _path(module: str) -> Path:
    place = _ROOT.joinpath(*module.split("."))
    return place / "__init__.py" if (place / "__init__.py").is_file() else place.with_suffix(".py")


@cache
def _imports(module: str) -> list[str]:
    """Our modules that this one imports, in any way and at any depth of its code."""
    path = _path(module)
    package = ["charshrink", *path.parent.relative_to(_ROOT).parts]
    names = []
    for node in _statements(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            origin = ".".join(filter(None, [*above, node.module]))
            names += [f"{origin}.{alias.name}" for alias in node.names]
    if path.parts[-2:] == ("kinds", "__init__.py"):  # `for_kind` loads the modules beside it by name
        names += [".".join([*package, other.stem]) for other in path.parent.glob("[a-z]*.py")]
    ours = [name.removeprefix("charshrink.") for name in names if name.startswith("charshrink.")]
    return [name if _path(name).is_file() else name.rpartition(".")[0] for name in ours]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """As `ast.walk`, but quicker for leaving out expressions, which hold no import."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


def imported_by(*modules: str, skip: Collection[str] = ()) -> set[str]:
    """These modules (named without the leading `charshrink.`) and all of ours that they import, however indirectly."""
    found: set[str] = set()
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module and module not in found and module not in skip:
            found.add(module)
            pending += _imports(module)
    return found


def fingerprint(*modules: str, skip: Collection[str] = ()) -> str:
    """A short hash that changes with any module in `imported_by(*modules, skip=skip)`."""
    text = "".join(_source(module) for module in sorted(imported_by(*modules, skip=skip)))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def package_fingerprint() -> str:
    """A short hash of all of this copy's source."""
    # An installed copy also holds the workflow's scripts, which are in no package.
    modules = [path for marker in _ROOT.rglob("__init__.py") for path in marker.parent.glob("[a-z_]*.py")]
    parts = [path.read_bytes() for path in sorted([*modules, *_ROOT.glob("*/templates/**/[a-z]*.*")])]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]
