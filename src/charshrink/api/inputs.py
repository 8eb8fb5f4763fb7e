"""What Python hands over, as the files and paths that a config can name."""

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from charshrink.data.fetch.sources import is_remote
from charshrink.data.formats.frame import described, in_memory, packed
from charshrink.errors import InputError
from charshrink.files import atomic
from charshrink.keywords import is_several, listed_values, table_text

FOLDER = "inputs"


class Inputs:
    """Paths as they are seen from a study's `folder`, in which it keeps what was in memory.

    `names` has what the caller knows each of those paths as.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names: dict[str, str] = {}
        self._new: dict[Path, bytes] = {}

    def source(self, data: Any, name: str, layer: str | None) -> str:
        if in_memory(data):
            return self._kept(packed(data, layer), f"{name}.npz", f"{described(data)} {name!r}")
        return self.path(data, name, "a path, an accession, a DataFrame or an AnnData")

    def file(self, given: Any, keyword: str) -> str:
        """A table may be a DataFrame or a Series, and a list of genes a list."""
        if hasattr(given, "to_csv") and not (keyword == "genes" and given.ndim == 1):
            return self._kept(table_text(given).encode(), f"{keyword}.tsv", f"`{keyword}`")
        if keyword == "genes" and is_several(given):
            return self._kept("".join(f"{gene}\n" for gene in listed_values(given)).encode(), "genes.txt", "`genes`")
        return self.path(given, keyword, "a path or a DataFrame")

    def path(self, given: Any, keyword: str, wanted: str = "a path") -> str:
        if not isinstance(given, str | os.PathLike):
            raise InputError(keyword, f"it cannot be of the type {type(given).__name__}", f"Give {wanted}")
        if isinstance(given, str) and is_remote(given):
            return given
        if not (path := Path(given).expanduser()).exists():
            raise InputError(
                str(given), "there is no such file", f"Give its path from {Path.cwd()}, or a GEO accession or URL"
            )
        if path.is_absolute():
            return str(path)
        seen = os.path.relpath(path.parent.resolve() / path.name, self.folder.resolve())
        self.names[seen] = str(path)
        return seen

    def _kept(self, content: bytes, name: str, known_as: str) -> str:
        """Other data get another path, so no input is ever replaced, and the same data resume."""
        path = f"{FOLDER}/{hashlib.sha256(content).hexdigest()[:12]}/{name.replace('/', '_')}"
        self.names[path] = known_as
        if not (self.folder / path).exists():
            self._new[self.folder / path] = content
        return path

    def write(self) -> None:
        for path, content in self._new.items():
            with atomic(path) as partial:
                partial.write_bytes(content)
            self._new[path] = b""

    def take_back(self) -> None:
        """Remove the copies that this call has made, when they turn out to be of no use."""
        for path in self._new:
            path.unlink(missing_ok=True)
            for folder in path.parents[:2]:
                with suppress(OSError):
                    folder.rmdir()


def named_cohorts(given: Any, stem: str) -> list[tuple[str | None, Any]]:
    """One cohort, a list or a dict, as (name, cohort). A file is named after itself, so it needs none."""
    if isinstance(given, Mapping) and "source" not in given:
        return [(str(name), cohort) for name, cohort in given.items()]
    single = not isinstance(given, list | tuple)
    cohorts = [given] if single else list(given)
    names = [stem if i == 1 else f"{stem}_{i}" for i in range(1, len(cohorts) + 1)]
    return [(name if in_memory(entry_of(own)["source"]) else None, own) for name, own in zip(names, cohorts)]


def entry_of(cohort: Any) -> dict[str, Any]:
    """A cohort may come with config keys of its own, in a dict that has its `source`."""
    return dict(cohort) if isinstance(cohort, Mapping) and "source" in cohort else {"source": cohort}
