"""What each result was made from, recorded beside it.

Snakemake keeps that in `.snakemake/`, which people delete and do not copy. Without it, a result would pass for current
whatever had changed.
"""

import hashlib
import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

from charshrink.files import PathLike, identity, read_json, write_json, write_text
from charshrink.pipeline.jobs import job

RECORDS = ".made"  # the folder beside `logs`, with a record for each log


class Record(TypedDict):
    """A hash of a job's parameters, which is empty until it has finished, and the identities of its files.

    `forced` says whether the job was given a `forcing_file`.
    """

    parameters: str
    inputs: dict[str, str]
    outputs: dict[str, str]
    forced: bool


def record_path(log: PathLike) -> Path:
    """Where the job with this log has its record: at the same place under `RECORDS` as the log has under `logs`."""
    *folders, name = Path(log).with_suffix(".json").parts
    start = folders.index("results") if "results" in folders else 0  # a module's prefix may have a `logs` of its own
    if "logs" in folders[start:]:
        folders[folders.index("logs", start)] = RECORDS
    elif "logs" in folders:
        folders[folders.index("logs")] = RECORDS
    else:
        folders.append(RECORDS)
    return Path(*folders, name)


def forcing_file(log: PathLike) -> Path:
    """An extra input, whose time tells Snakemake that the job with this log is outdated."""
    return Path(".snakemake/charshrink/outdated", hashlib.sha256(str(log).encode()).hexdigest()[:16])


def read_record(path: PathLike) -> Record | None:
    with suppress(OSError, ValueError):
        record = read_json(path)
        if isinstance(record, dict) and record.keys() == Record.__annotations__.keys():
            return Record(**record)  # type: ignore[typeddict-item]
    return None


def digest(parameters: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(dict(parameters), sort_keys=True, default=str).encode()).hexdigest()[:16]


@cache
def _identity(path: str, size: int, modified: int) -> str:
    return identity(path)


def identities(paths: Iterable[PathLike]) -> dict[str, str]:
    """Those of the files that exist."""
    stats = {str(path): Path(path).stat() for path in paths if Path(path).is_file()}
    return {path: _identity(path, stat.st_size, stat.st_mtime_ns) for path, stat in stats.items()}


def changed(recorded: Mapping[str, str]) -> list[str]:
    """The files that exist, and are not as recorded."""
    return [path for path, found in identities(recorded).items() if found != recorded[path]]


def is_current(record: Record | None, parameters: Mapping[str, Any]) -> bool:
    if record is None or record["parameters"] != digest(parameters):
        return False
    return not changed(record["inputs"] | record["outputs"])


def untouched(recorded: Mapping[str, str]) -> dict[str, str]:
    """The files that are still as we wrote them. Any other is the user's."""
    return {path: found for path, found in identities(recorded).items() if found == recorded[path]}


def remove_if_untouched(outputs: Mapping[str, str]) -> list[str]:
    """Returns the files that were removed."""
    ours = list(untouched(outputs))
    for path in ours:
        Path(path).unlink()
    return ours


def update_forcing_file(log: PathLike, parameters: Mapping[str, Any], outputs: Iterable[PathLike]) -> None:
    """Make a job's forcing file new if the job is outdated.

    A current job that was once forced keeps an old one, because its inputs must not seem to change. Any other has none.
    """
    file = forcing_file(log)
    record = read_record(record_path(log))
    existing = [Path(path) for path in outputs if Path(path).exists()]
    if not is_current(record, parameters) and (record or existing):
        write_text(file, str(time.time_ns()))
        for path in existing:
            if path.stat().st_mtime > time.time():  # copied from a machine with another clock
                os.utime(path, (time.time() - 2,) * 2)
    elif record and record["forced"]:
        write_text(file, "")
        os.utime(file, (0, 0))
    else:
        file.unlink(missing_ok=True)


def _begun(log: PathLike, inputs: Iterable[PathLike]) -> Record:
    """The record of a job that has started. It keeps the earlier outputs, so that they are still known as ours."""
    earlier = read_record(record_path(log))
    names, forcing = list(map(str, inputs)), str(forcing_file(log))
    return Record(
        parameters="",
        inputs=identities(name for name in names if name != forcing),
        outputs=earlier["outputs"] if earlier else {},
        forced=forcing in names,
    )


def _finished(record: Record, parameters: Mapping[str, Any], outputs: Iterable[PathLike]) -> Record:
    """What the job no longer makes stays in its record, until a complete run sweeps it away."""
    return {**record, "parameters": digest(parameters), "outputs": untouched(record["outputs"]) | identities(outputs)}


def accept_as_current(
    log: PathLike, parameters: Mapping[str, Any], inputs: Iterable[PathLike], outputs: Sequence[PathLike]
) -> None:
    """Record a job's outputs as made from these inputs and parameters, as --touch asks, if they are all there."""
    if all(Path(path).exists() for path in outputs):
        write_json(record_path(log), _finished(_begun(log, inputs), parameters, outputs))


@contextmanager
def recorded_job(rule: Any) -> Iterator[None]:
    """A `job` that records what it was made from. `rule` has the job's `log`, `input`, `output` and `params`."""
    log = rule.log[0]
    with job(log, getattr(rule, "threads", 1)):
        record = _begun(log, rule.input)
        write_json(record_path(log), record)
        yield
        write_json(record_path(log), _finished(record, dict(rule.params.items()), rule.output))
