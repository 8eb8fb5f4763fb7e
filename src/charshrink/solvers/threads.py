"""Spare cores for one fit. Each piece of work is done as it would be alone, so the result has the same bytes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_POOL: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


@contextmanager
def helped_by(threads: int) -> Iterator[None]:
    with ThreadPoolExecutor(threads) as pool:
        before = _POOL.set(pool if threads > 1 else None)
        try:
            yield
        finally:
            _POOL.reset(before)


def spread(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Returns `work` of each item, in their order, whichever thread did it."""
    pool = _POOL.get()
    return list(pool.map(work, items) if pool and len(items) > 1 else map(work, items))
