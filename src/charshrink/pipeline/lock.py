"""Whether a run is using a folder. The system releases this lock when a process ends, however it ends."""

import atexit
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from charshrink.errors import InputError

LOCK = ".snakemake/charshrink/running"  # it holds the name of the host whose run has Snakemake's lock
SNAKEMAKE_LOCKS = ".snakemake/locks"


def _opened(folder: Path) -> TextIO:
    path = folder / LOCK
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.open("a+", encoding="utf-8")


def _take(file: TextIO, *, alone: bool) -> bool | None:
    """Whether the lock could be had; None where the file system has no locks, as on some clusters."""
    try:
        import fcntl

        fcntl.flock(file, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        return None
    return True


def _host(file: TextIO) -> str:
    file.seek(0)
    return file.read()


def _sign(file: TextIO, host: str) -> None:
    file.truncate(0)
    file.write(host)
    file.flush()


def _is_locked(folder: Path) -> bool:
    """Whether Snakemake has locked the folder, for a run that is alive or was cut off."""
    return any((folder / SNAKEMAKE_LOCKS).glob("*"))


@contextmanager
def _signed(folder: Path, file: TextIO) -> Iterator[None]:
    """While Snakemake's lock stands, the signature belongs to the run that took it, and no other run changes it."""
    if not _is_locked(folder):
        _sign(file, socket.gethostname())
    try:
        yield
    finally:
        if not _is_locked(folder):
            _sign(file, "")


def is_abandoned(folder: Path) -> bool:
    """Whether the last run here was cut off, and is known to be gone."""
    if not (folder / LOCK).exists() or not _is_locked(folder):
        return False
    with _opened(folder) as file:
        return _take(file, alone=True) is True and _host(file) == socket.gethostname()


def _refuse_unless_free(folder: Path, file: TextIO) -> None:
    taken, host = _take(file, alone=True), _host(file)
    if taken is False:
        raise InputError(
            folder.absolute(), "another run is using this folder", "Wait for it, or work in another folder"
        )
    if host and _is_locked(folder) and (taken is None or host != socket.gethostname()):
        cause = f"a run on {host} has been using this folder, and it cannot be seen from here whether it has ended"
        raise InputError(
            folder.absolute(), cause, "If it has, run `charshrink run --unlock` there, and then this again"
        )


@contextmanager
def held_alone(folder: Path) -> Iterator[TextIO]:
    """Keep all other runs out. A child process that is given the file keeps them out for as long as it lives."""
    with _opened(folder) as file:
        _refuse_unless_free(folder, file)
        with _signed(folder, file):
            yield file


@contextmanager
def held_shared(folder: Path) -> Iterator[None]:
    """Show that a plain Snakemake run is alive. Several may share a folder, if Snakemake's own lock lets them."""
    with _opened(folder) as file:
        _take(file, alone=False)
        with _signed(folder, file):
            yield


def show_alive_until_exit(folder: Path) -> None:
    stack = ExitStack()
    with suppress(OSError):
        stack.enter_context(held_shared(folder))
    atexit.register(stack.close)
