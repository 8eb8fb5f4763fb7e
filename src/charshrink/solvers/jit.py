"""The decorator that compiles a kernel and caches it outside the installation, which may be read-only."""

import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from charshrink.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}


@cache
def _cache_folder(module: str) -> str:
    """A writable folder for this version of the module's source, or "" if there is none."""
    home = os.environ.get("XDG_CACHE_HOME") or Path(os.path.expanduser("~"), ".cache")  # noqa: PTH111 (never raises)
    # The last resort serves accounts with no writable home, as some compute nodes have.
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), home, Path(".snakemake").absolute())):
        folder = Path(root, "charshrink", fingerprint(module))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on its first call."""
    folder = _cache_folder(function.__module__.removeprefix("charshrink."))
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, folder
    try:
        compiler = numba.njit(cache=bool(folder), fastmath=_FASTMATH, error_model="numpy", nogil=True)
        return cast(Function, compiler(function))
    finally:
        config.CACHE_DIR = previous
