"""Writing files whole or not at all."""

import hashlib
import json
import os
import shutil
import tempfile
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

PathLike = str | Path

LARGE = 2**28  # bytes


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path, whose content goes to `path` only if the block ends without an error.

    A symbolic link stays, and the file that it names is replaced. A pipe or a device is written into.
    """
    if _is_stream(Path(path)):
        with tempfile.TemporaryDirectory() as folder:
            yield (partial := Path(folder, "part"))
            with partial.open("rb") as content, Path(path).open("ab") as stream:
                shutil.copyfileobj(content, stream)
        return
    final = Path(os.path.realpath(path)) if Path(path).is_symlink() else Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f".{final.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield partial
        if final.is_file():
            with suppress(OSError):  # some file systems have no permissions
                shutil.copymode(final, partial)
        partial.replace(final)
    finally:
        partial.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """Whether this is a pipe, a device, or a name such as /dev/stdout for a file that is already open."""
    if not path.exists() or path.is_dir():
        return False
    while path.is_symlink() and path.parent.name != "fd":
        path = path.parent / path.readlink()
    return not path.is_file() or str(path.parent.resolve()).startswith(("/dev/fd", "/proc/"))


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_json(path: PathLike, content: Any, indent: int | None = None) -> None:
    write_text(path, json.dumps(content, indent=indent, ensure_ascii=False) + "\n")


def read_json(path: PathLike) -> Any:
    return json.loads(Path(path).read_bytes())


def files_in(folder: PathLike) -> list[Path]:
    """The files in a folder and beneath it, in order, less hidden ones and what an analysis there writes itself."""
    found = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if name[0] != "." and not _is_ours(Path(parent, name))]
        found += [Path(parent, name) for name in names if name[0] != "." and not name.endswith(".yaml")]
    return sorted(found)


def _is_ours(folder: Path) -> bool:
    """Whether this holds results, or is a folder in which the workflow has run."""
    return any(any(folder.glob(mark)) for mark in (".analyse", ".snakemake", "*/logs/prepare.log"))


def sha256(path: PathLike) -> str:
    """A file's checksum, or one of the names and identities of a folder's files."""
    if Path(path).is_dir():
        listing = [(file.relative_to(path).as_posix(), identity(file)) for file in files_in(path)]
        return hashlib.sha256(json.dumps(listing).encode()).hexdigest()
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def identity(path: PathLike) -> str:
    """A file's checksum. If that would take long, an archive's own list of checksums, or else the size and time."""
    stat = Path(path).stat()
    if stat.st_size < LARGE or Path(path).is_dir():
        return sha256(path)
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return " ".join(f"{part.file_size}:{part.CRC}" for part in archive.infolist())
    return f"{stat.st_size} {stat.st_mtime_ns}"
