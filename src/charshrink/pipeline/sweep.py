"""Removing the results that no longer apply. Only files that a job of ours wrote, and that are still so, ever go."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from charshrink.files import PathLike, write_json
from charshrink.outcomes.kinds import CLASSES
from charshrink.pipeline.config import saved_runs, settings_for
from charshrink.pipeline.provenance import RECORDS, Record, changed, identities, read_record, remove_if_untouched
from charshrink.results.outputs import OUTPUTS, Output, all_outputs
from charshrink.study.methods import METHODS


def _files(outputs: Iterable[Output], methods: Iterable[str], cohorts: list[str]) -> set[str]:
    """The files in a data set's folder that are there for the user."""
    names = {"dataset.json", "tables.xlsx", *(["validation.json"] if cohorts else [])}
    for output in outputs:
        if output.table:
            names.add(f"{output.name}.tsv")
        if output.figure:
            names |= {f"figures/{output.name}.png", f"figures/{output.name}.pdf"}
    folders = ["models", *(f"models/validation/{cohort}" for cohort in cohorts)]
    return names | {f"{folder}/{method}.json" for method in methods for folder in folders}


def adopt_unrecorded(folder: PathLike) -> None:
    """Record the files of a release that kept no records as ours and outdated, so that they can be swept."""
    folder = Path(folder)
    if (folder / "dataset.json").exists() and not (folder / RECORDS / "tables.json").exists():
        cohorts = [log.name for log in folder.glob("logs/validate/*")]
        stages = {"study", *(["validation"] if cohorts else [])}
        if (folder / "logs/batch_tables.log").exists():
            stages.add("batches")
        ours = _files(
            (output for output in OUTPUTS.values() if output.stage in stages and CLASSES in output.kinds),
            METHODS,
            cohorts,
        )
        record = Record(parameters="", inputs={}, outputs=identities(folder / name for name in ours), forced=False)
        write_json(folder / RECORDS / "unrecorded.json", record)


def sweep(results: PathLike, settings: Mapping[str, Any]) -> list[str]:
    """Remove what the config no longer asks for, and what was made from a file that has been replaced since.

    Data sets that are not in this config may be another's, and are left alone. So is `work/`, which is only a cache.
    Returns the files that were removed.
    """
    results = Path(results)
    records = _records(results, settings)
    current = _wanted(results, settings) - _outdated(records)
    removed = []
    for record in records:
        shown = {path: found for path, found in record["outputs"].items() if not _is_work(results, path)}
        removed += remove_if_untouched({path: found for path, found in shown.items() if path not in current})
    for entry in settings["datasets"]:
        validation = results / entry["name"] / "models/validation"
        for empty in (*validation.glob("*/"), validation):
            with suppress(OSError):
                empty.rmdir()
    return removed


def is_outdated(results: PathLike, settings: Mapping[str, Any]) -> bool:
    """Whether there is a report, and some result that it rests on has been made anew since."""
    report = Path(results, "report.html")
    return report.exists() and str(report) in _outdated(_records(Path(results), settings))


def _records(results: Path, settings: Mapping[str, Any]) -> list[Record]:
    paths = [results / RECORDS / "report_page.json"]
    for entry in settings["datasets"]:
        paths += sorted((results / entry["name"] / RECORDS).rglob("*.json"))
    return list(filter(None, map(read_record, paths)))


def _wanted(results: Path, settings: Mapping[str, Any]) -> set[str]:
    wanted = {results / "report.html", results / "answer.txt"}
    for entry in settings["datasets"]:
        folder = results / entry["name"]
        methods = saved_runs(settings_for(settings, entry))
        cohorts = [cohort["name"] for cohort in entry.get("validate", ())]
        wanted |= {folder / name for name in _files(all_outputs(settings, entry), methods, cohorts)}
        if entry.get("covariates"):
            wanted.add(folder / "models/joint.json")
    return set(map(str, wanted))


def _is_work(results: Path, path: str) -> bool:
    """A record that was copied from elsewhere may name files that are not in these results at all."""
    return not Path(path).is_relative_to(results) or Path(path).relative_to(results).parts[1:2] == ("work",)


def _outdated(records: list[Record]) -> set[str]:
    """The outputs that come, however indirectly, from a result that has been made anew. A user's files do not count:
    if one has been spoilt, the last good results are worth keeping.
    """
    made = {path for record in records for path in record["outputs"]}
    outdated: set[str] = set()
    replaced = [record for record in records if made.intersection(changed(record["inputs"]))]
    while replaced:
        outdated.update(path for record in replaced for path in record["outputs"])
        following = [record for record in records if outdated.intersection(record["inputs"])]
        replaced = [record for record in following if not outdated.issuperset(record["outputs"])]
    return outdated
