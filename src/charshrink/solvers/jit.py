"""The decorator that compiles a kernel and caches it outside the installation, which may be read-only."""

import hashlib
import os
import platform
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

from charshrink.fingerprint import cache_home, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}
# Nothing is called from C, and that way in would cost as much to compile as a small function.
_OPTIONS: dict[str, Any] = {"fastmath": _FASTMATH, "error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


@cache
def _processor() -> str:
    """A name for the kind of machine code that is made here. Nodes of other kinds must never be handed it."""
    name = os.environ.get("NUMBA_CPU_NAME") or get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES", get_host_cpu_features().flatten())
    return f"{name}-{hashlib.sha256(f'{platform.machine()} {features} {numba.__version__}'.encode()).hexdigest()[:8]}"


@cache
def _cache_folder(module: str) -> str:
    """A writable folder for this processor and this version of the module's source, or "" if there is none."""
    # The last resort serves accounts with no writable home, as some compute nodes have.
    roots = os.environ.get("NUMBA_CACHE_DIR"), str(cache_home()), str(Path(".snakemake").absolute())
    for root in filter(None, roots):
        folder = Path(root, "charshrink", _processor(), fingerprint(module))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on its first call."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    if folder := _cache_folder(function.__module__.removeprefix("charshrink.")):
        with suppress(Exception):  # the disk has filled up meanwhile, or this Numba keeps its cache in another way
            _attach_cache(compiled, function, folder)
    return cast(Function, compiled)


def _attach_cache(compiled: Any, function: Callable[..., Any], folder: str) -> None:
    from charshrink.solvers.jit_cache import SafeCache

    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, folder
    try:
        compiled._cache = SafeCache(function)
    finally:
        config.CACHE_DIR = previous
