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
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.core.sigutils import normalize_signature

from charshrink.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
_FASTMATH = {"reassoc", "contract", "nsz", "arcp"}


class _Cache(FunctionCache):
    """A cache that cannot fail a job: what it cannot read is compiled again, and what it cannot write is lost."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None
        # Numba numbers its files without a lock, so two jobs can give two signatures the same file.
        return compiled if compiled and compiled.signature.args == normalize_signature(sig)[0] else None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


@cache
def _processor() -> str:
    """A name for the kind of machine code that is made here. Nodes of other kinds must never be handed it."""
    config: Any = numba.config
    name = config.CPU_NAME or get_host_cpu_name()
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return f"{name}-{hashlib.sha256(f'{platform.machine()} {features} {numba.__version__}'.encode()).hexdigest()[:8]}"


@cache
def _cache_folder(module: str) -> str:
    """A writable folder for this processor and this version of the module's source, or "" if there is none."""
    home = os.environ.get("XDG_CACHE_HOME") or Path(os.path.expanduser("~"), ".cache")  # noqa: PTH111 (never raises)
    # The last resort serves accounts with no writable home, as some compute nodes have.
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), home, Path(".snakemake").absolute())):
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
    folder = _cache_folder(function.__module__.removeprefix("charshrink."))
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, folder
    try:
        compiled: Any = numba.njit(fastmath=_FASTMATH, error_model="numpy", nogil=True)(function)
        if folder:
            with suppress(RuntimeError, OSError):  # the disk has filled up meanwhile
                compiled._cache = _Cache(function)
        return cast(Function, compiled)
    finally:
        config.CACHE_DIR = previous
