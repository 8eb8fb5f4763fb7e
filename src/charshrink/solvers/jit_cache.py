"""The one use of Numba's internals. If they change, `jit` compiles without a cache."""

from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature


class SafeCache(FunctionCache):
    """A cache that cannot fail a job: what it cannot read is compiled again, and what it cannot write is lost."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import all that it needs to compile, which takes a third of a short job's time.
            rtsys.initialize(target_context)
            compiled = self._load_overload(sig, target_context)
            # Numba numbers its files without a lock, so two jobs can give two signatures the same file.
            return compiled if compiled and compiled.signature.args == normalize_signature(sig)[0] else None
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
