"""`charshrink analyse`: from a file or an accession to a report, with the recommended settings."""

import argparse
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from charshrink import config
from charshrink.cli.inspect import reading_keys
from charshrink.cli.progress import run_watched
from charshrink.cli.run import pipeline_folder
from charshrink.cli.workplace import claim, config_path, free_folder
from charshrink.data.fetch.download import download
from charshrink.data.fetch.sources import accession, cached_name, is_remote
from charshrink.data.inspection import inspect_file, summary_lines
from charshrink.data.options import find
from charshrink.data.prepare.labels import names_a_label
from charshrink.data.read import read_dataset
from charshrink.errors import InputError, listed
from charshrink.recommended import RECOMMENDED, config_text, folder_name
from charshrink.study.methods import METHODS

COMPARED_K = 200  # the screen that the other methods were made for


def command(given: argparse.Namespace) -> int:
    settings, options = _settings(given), reading_keys(given)
    cohorts = _cohorts(given.validate or [])
    entry = {"name": given.name or folder_name(given.file), "source": given.file, **options, **cohorts}
    geo_url = _checked(entry, settings)["geo_url"]
    local = {name: _fetched(entry[name], entry.get("platform"), geo_url) for name in config.FILE_KEYS if name in entry}
    facts = inspect_file(local["source"], options | {name: path for name, path in local.items() if name != "source"})
    print(*summary_lines(facts, others=False), sep="\n")
    _require_a_label(given, facts)
    entry = facts["entry"] | entry | {"label": facts["label"], "transform": facts["transform"]}
    if given.sample_sheet:
        _share_sample_sheet(entry)
    settings |= facts["settings"]
    folder = free_folder(entry)
    claim(folder, entry, config_text(_seen_from(folder, entry), settings))
    if folder != Path():
        print(f"\nThis folder has another config or other results, so the analysis goes to {folder}/.")
        for name, path in local.items():
            if is_remote(entry[name]) and not (folder / path).exists():
                (folder / path).parent.mkdir(exist_ok=True)
                shutil.copy(path, folder / path)
    print(f"\nThe config is {config_path(folder, entry)}. Running {settings['splits']} split(s).")
    cores = given.cores or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    arguments = [f"--configfile=./{config_path(Path(), entry)}", f"--cores={cores}", "--rerun-incomplete"]
    batch_size = max(10, -(-settings["splits"] // cores))
    return run_watched("analyse", [*arguments, "--config", f"batch_size={batch_size}"], folder)


def _settings(given: argparse.Namespace) -> dict[str, Any]:
    settings: dict[str, Any] = RECOMMENDED | {"splits": given.splits}
    if given.compare:
        settings |= {"methods": list(METHODS), "k": [COMPARED_K, "all"], "final_k": "all"}
    if given.max_genes:
        settings["max_genes"] = given.max_genes
    if geo_url := given.geo_url or _own_mirror():
        settings["geo_url"] = geo_url
    return settings


def _own_mirror() -> str | None:
    """This folder's config says nothing of the analysis, but it may say where GEO can be reached."""
    with suppress(OSError, ValueError, yaml.YAMLError, AttributeError):
        return yaml.safe_load(Path("config.yaml").read_text("utf-8")).get("geo_url")
    return None


def _cohorts(sources: list[str]) -> dict[str, Any]:
    names = [folder_name(source) for source in sources]
    cohorts = [
        {"name": name if names.count(name) == 1 else f"{name}_{i}", "source": source}
        for i, (name, source) in enumerate(zip(names, sources), 1)
    ]
    return {"validate": cohorts} if cohorts else {}


def _checked(entry: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    schema = pipeline_folder() / "workflow/schemas/config.schema.yaml"
    return config.validate({"datasets": [entry], **settings}, schema, "charshrink analyse")


def _fetched(source: str, platform: str | None, geo_url: str) -> str:
    """A source's file, downloaded to where the workflow looks for it."""
    if not is_remote(source):
        return source
    path = f"resources/{cached_name(source, platform)}"
    if not Path(path).exists():
        print(f"Downloading {accession(source) or source}", flush=True)
    download(source, path, geo_url, platform)
    return path


def _require_a_label(given: argparse.Namespace, facts: Mapping[str, Any]) -> None:
    candidates = list(facts["candidates"])
    if not facts["label"]:
        raise InputError(given.file, "nothing in it could be a label", "Give a table of labels with --sample-sheet")
    if (
        not given.label
        and len(candidates) > 1
        and [name for name in candidates if names_a_label(name)] != [facts["label"]]
    ):
        raise InputError(
            given.file, "several annotations could be the label", f"Give --label one of {listed(candidates, 20)}"
        )
    if not facts["runs"]:
        raise InputError(
            given.file,
            f"{facts['label']!r} does not give two classes that are large enough",
            "Choose another --label, or bring more samples",
        )


def _share_sample_sheet(entry: dict[str, Any]) -> None:
    """A cohort's file that has no labels of its own takes them from the same sample sheet."""
    for cohort in entry.get("validate", ()):
        if not is_remote(cohort["source"]) and not find(entry["label"], read_dataset(cohort["source"]).annotations):
            cohort["sample_sheet"] = entry["sample_sheet"]


def _seen_from(folder: Path, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The entry with its relative paths as they are from a folder beneath this one."""
    moved = dict(entry)
    for name in config.FILE_KEYS if folder != Path() else ():
        if name in entry and not is_remote(entry[name]):
            moved[name] = str(Path("..", entry[name]))
    return moved | (
        {"validate": [_seen_from(folder, cohort) for cohort in entry["validate"]]} if "validate" in entry else {}
    )
