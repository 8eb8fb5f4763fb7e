"""A hash of the code that a module depends on, without its comments and docstrings.

Neither Snakemake nor Numba's cache notices an edit to an imported module. Both are keyed on this hash instead.
"""

import ast
import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent
_CATALOGUE = "estimators.catalogue"  # it imports every method, of which a job depends on only one
# Strings are matched too, so that a # or a blank line inside one is kept. `tokenize` would take ten times as long.
_STRING = r"""(?P<quote>"{3}|'{3}|"|')(?:\\.|(?!(?P=quote))[^\\])*(?P=quote)"""
_STRING_OR_LINE_END = re.compile(rf"(?P<string>{_STRING})|(?:[ \t]*(?:#[^\n]*)?\n)+", re.DOTALL)


@cache
def _imports_and_docstrings(path: Path) -> list[ast.AST]:
    nodes = _statements(ast.parse(path.read_bytes()))
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom) or _is_docstring(node)]


def _is_docstring(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


def bare_code(path: Path) -> str:
    """A file's code, without its docstrings, comments and blank lines."""
    lines = path.read_bytes().splitlines()
    for node in _imports_and_docstrings(path):
        if isinstance(node, ast.Expr):
            first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
            rest = lines[first][: node.col_offset] + lines[last][node.end_col_offset :]
            lines[first : last + 1] = [rest] + [b""] * (last - first)
    text = b"\n".join([b"", *lines, b""]).decode()
    return _STRING_OR_LINE_END.sub(lambda found: found["string"] or "\n", text)


@cache
def _source(module: str) -> str:
    """The hash of a module's code, with the text of the page templates in its folder."""
    templates = sorted(_path(module).parent.glob("templates/**/*.*"))
    return _outline(_path(module))[0] + "".join(template.read_text(encoding="utf-8") for template in templates)


def cache_home() -> Path:
    """The user's folder for what can be made again."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path(os.path.expanduser("~"), ".cache"))  # noqa: PTH111 (never raises)


@cache
def _outline(path: Path) -> tuple[str, list[str]]:
    """The hash of a file's bare code, and the names that it imports.

    Parsing the package takes longer than a small job does. So the answer is cached, under a hash of all it rests on.
    """
    package = ["charshrink", *path.parent.relative_to(_ROOT).parts]
    key = hashlib.sha256(Path(__file__).read_bytes() + repr(package).encode() + path.read_bytes()).hexdigest()
    kept = cache_home() / "charshrink/outlines" / key[:32]
    with suppress(OSError, ValueError):  # one that is half written is no JSON
        code, names = json.loads(kept.read_bytes())
        return code, names
    code = hashlib.sha256(bare_code(path).encode()).hexdigest()
    names = imported_names(_imports_and_docstrings(path), package)
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps([code, names]))
    return code, names


def _path(module: str) -> Path:
    place = _ROOT.joinpath(*module.split("."))
    return place / "__init__.py" if (place / "__init__.py").is_file() else place.with_suffix(".py")


@cache
def _imports(module: str) -> list[str]:
    """Our modules that this one imports, in any way and at any depth of its code."""
    names = _outline(_path(module))[1]
    ours = [name.removeprefix("charshrink.") for name in names if name.startswith("charshrink.")]
    return [name if _path(name).is_file() else name.rpartition(".")[0] for name in ours]


def imported_names(nodes: Iterable[ast.AST], package: Sequence[str]) -> list[str]:
    """The dotted names that these statements of a module in `package` import. Each is a module, or a name in one."""
    names = []
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            names += [".".join(filter(None, [*above, node.module, alias.name])) for alias in node.names]
    return names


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
            pending += [] if module == _CATALOGUE else _imports(module)
    return found


def fingerprint(*modules: str, skip: Collection[str] = ()) -> str:
    """A short hash that changes with any module in `imported_by(*modules, skip=skip)`."""
    text = "".join(_source(module) for module in sorted(imported_by(*modules, skip=skip)))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _modules() -> list[Path]:
    """An installed copy also holds the workflow's scripts, which are in no package."""
    return sorted(path for marker in _ROOT.rglob("__init__.py") for path in marker.parent.glob("[a-z_]*.py"))


@cache
def code_fingerprint() -> str:
    """The `fingerprint` of every module."""
    names = [".".join(path.relative_to(_ROOT).with_suffix("").parts) for path in _modules()]
    return fingerprint(*(name.removesuffix(".__init__") for name in names))


def package_fingerprint() -> str:
    """A short hash of this copy's files as they stand, which is quick enough for every job to check."""
    parts = [path.read_bytes() for path in [*_modules(), *sorted(_ROOT.glob("*/templates/**/[a-z]*.*"))]]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]
