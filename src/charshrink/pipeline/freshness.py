"""Whether results are still current where Snakemake has no records of them.

Snakemake notices a changed setting only through its records in `.snakemake/`, which people delete and do not copy. So a
complete run leaves a digest of what its results were made from, which can be compared without any record.
"""

import hashlib
import json
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from charshrink.files import PathLike, write_text
from charshrink.fingerprint import code_fingerprint

DIGEST = ".made_from"  # the file beside a report


def digest_of(ingredients: Any) -> str:
    """A hash of the package's code and of the `ingredients`: the settings and the checksums of the user's files."""
    text = json.dumps([code_fingerprint(), ingredients], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def write_digest(path: PathLike, ingredients: Any) -> None:
    """The time on the second line tells this run's results from those of the same study made elsewhere."""
    text = f"{digest_of(ingredients)}\n{time.time_ns()}\n"
    write_text(_kept_with_records(path, "digest"), text)
    write_text(path, text)


def last_job_time(folders: Iterable[PathLike]) -> int:
    """When a job last ended in these results folders, in nanoseconds. Every job leaves a file under `work/`."""
    files = [file for folder in folders for file in Path(folder, "work").rglob("[!.]*") if file.is_file()]
    return max((file.stat().st_mtime_ns for file in files), default=0)


def is_current(path: PathLike, ingredients: Any, folders: Iterable[PathLike]) -> bool:
    """Whether the digest at `path` is that of the `ingredients`, and no job has run in the `folders` since."""
    if not Path(path).exists() or Path(path).stat().st_mtime_ns < last_job_time(folders):
        return False
    return Path(path).read_text("utf-8", "replace").partition("\n")[0] == digest_of(ingredients)


def start_of_records(path: PathLike) -> Path:
    """A file as old as Snakemake's records of the results that have their digest at `path`."""
    return _kept_with_records(path, "since")


def note_start_of_records(path: PathLike) -> None:
    """The records start now if there were none, or if the results have been copied in from elsewhere."""
    kept = _kept_with_records(path, "digest")
    if Path(path).exists() and not (kept.exists() and kept.read_bytes() == Path(path).read_bytes()):
        start_of_records(path).unlink(missing_ok=True)
        write_text(kept, Path(path).read_text("utf-8", "replace"))
    if not start_of_records(path).exists():
        write_text(start_of_records(path), f"{time.time_ns()}\n")


def _kept_with_records(path: PathLike, name: str) -> Path:
    results = quote(str(Path(path).parent), safe="")
    return Path(".snakemake/charshrink", f"{results}.{name}")
