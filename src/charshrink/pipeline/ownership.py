"""Which files under `results/` the workflow writes, and how a run avoids losing any of them.

No run deletes. A result that no longer applies moves to `superseded/`, and one that the user has edited is copied there
before a job can replace it.
"""

import filecmp
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from charshrink.errors import InputError
from charshrink.estimators.declared import READY
from charshrink.files import PathLike, atomic
from charshrink.pipeline import config
from charshrink.pipeline.freshness import DIGEST, last_job_time
from charshrink.results.outputs import OUTPUTS, Output, all_outputs
from charshrink.study.methods import METHODS

Config = Mapping[str, Any]
SUPERSEDED = "superseded"
REPORTS = ("report.html", "answer.txt")


def _files(folder: Path, outputs: Iterable[Output], methods: Iterable[str], cohorts: list[str]) -> set[Path]:
    """The tables, figures and models in a data set's folder."""
    names = {"dataset.json", "tables.xlsx"}
    for output in outputs:
        if output.table:
            names.add(f"{output.name}.tsv")
        if output.figure:
            names |= {f"figures/{output.name}.png", f"figures/{output.name}.pdf"}
        if output.stage == "validation":
            names.add("validation.json")
        if output.stage == "added":
            names.add("models/joint.json")
    places = ["models", *(f"models/validation/{cohort}" for cohort in cohorts)]
    names |= {f"{place}/{method}.json" for method in methods for place in places}
    return {folder / name for name in names}


def _wanted(folder: Path, settings: Config, entry: Config) -> set[Path]:
    methods = config.saved_runs(config.settings_for(settings, entry))
    cohorts = [cohort["name"] for cohort in entry.get("validate", ())]
    return _files(folder, all_outputs(settings, entry), methods, cohorts)


def _ours(folder: Path) -> set[Path]:
    """The files here that some config makes. A model under another name, as from `adapt`, is the user's."""
    fitted = [record.stem for record in folder.glob("work/final/*.json")]
    cohorts = [cohort.name for cohort in folder.glob("work/cohorts/*")]
    files = _files(folder, OUTPUTS.values(), {*METHODS, *READY, *fitted}, cohorts)
    return {file for file in files if file.is_file()}


def refuse_inputs_among_outputs(results: PathLike, settings: Config) -> None:
    """A job that replaced one of the study's own inputs would lose it, and start the study over."""
    outputs = {Path(results, name) for name in REPORTS}
    for entry in settings["datasets"]:
        folder = Path(results, entry["name"])
        outputs |= _wanted(folder, settings, entry) | _ours(folder) | {folder / "work", folder / "logs"}
    places = {output.parent.resolve() / output.name for output in outputs}
    for path in config.users_files(settings):
        for place in (Path(path).resolve(), Path(path).parent.resolve() / Path(path).name):
            if places.intersection([place, *place.parents]):
                cause = "it is one of this study's own results, which the run would replace"
                raise InputError(path, cause, f"Copy it out of {results}/, and give the copy in its place")


def move_superseded(results: PathLike, settings: Config) -> dict[Path, Path]:
    """Move what the config no longer asks for, and return where each file went.

    Data sets that are not in this config may be another's, and are left alone. So is `work/`, which is a cache.
    """
    moved = {}
    for entry in settings["datasets"]:
        folder = Path(results, entry["name"])
        for file in sorted(_ours(folder) - _wanted(folder, settings, entry)):
            moved[file] = _place_for(file, folder)
            moved[file].parent.mkdir(parents=True, exist_ok=True)
            shutil.move(file, moved[file])
        validation = folder / "models/validation"
        for empty in (*validation.glob("*/"), validation):
            with suppress(OSError):
                empty.rmdir()
    return moved


def copy_edited(results: PathLike, settings: Config) -> dict[Path, Path]:
    """Copy the results that have changed since the last job ended, and return where each copy is."""
    folders = [Path(results, entry["name"]) for entry in settings["datasets"]]
    files = {file: folder for folder in folders for file in sorted(_ours(folder))}
    files |= {file: Path(results) for name in REPORTS if (file := Path(results, name)).is_file()}
    ended = max(last_job_time(folders), _report_time(Path(results)))
    copies = {file: _place_for(file, folder) for file, folder in files.items() if file.stat().st_mtime_ns > ended}
    for file, copy in copies.items():
        with atomic(copy) as partial:
            shutil.copy2(file, partial)
    return copies


def _report_time(results: Path) -> int:
    """When the report's job wrote its last file. In a folder that has no digest, that is the answer."""
    for name in (DIGEST, "answer.txt"):
        if (results / name).exists():
            return (results / name).stat().st_mtime_ns
    return 0


def _place_for(file: Path, folder: Path) -> Path:
    """The file's place under `superseded/`, with a number if a different file is there already."""
    first = folder / SUPERSEDED / file.relative_to(folder)
    places = (first.with_stem(f"{first.stem}.{number}") if number > 1 else first for number in count(1))
    return next(place for place in places if not place.exists() or filecmp.cmp(place, file, shallow=False))
