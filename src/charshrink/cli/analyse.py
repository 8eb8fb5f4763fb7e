"""`charshrink analyse`: from a file or an accession to a report, with the recommended settings."""

import argparse
import math
import os
import shlex
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from charshrink.cli.standby import Standby
from charshrink.cli.watch import print_outcome, run_workflow
from charshrink.cli.workplace import claim, config_path, free_folder
from charshrink.data.fetch.sources import is_remote
from charshrink.files import atomic
from charshrink.pipeline import config
from charshrink.pipeline.command import COMMAND
from charshrink.pipeline.jobs import WATCHED
from charshrink.pipeline.lock import held_alone
from charshrink.pipeline.ownership import refuse_inputs_among_outputs
from charshrink.pipeline.recommended import config_text
from charshrink.pipeline.signatures import signature_files

if TYPE_CHECKING:
    from charshrink.cli.analysis import Analysis

LARGE = 2_500_000  # values, from which a split takes longer than starting a job for it


def command(given: argparse.Namespace) -> int:
    with Standby() as snakemake:
        from charshrink.cli.analysis import plan_analysis  # it loads the readers, while Snakemake loads too

        return print_outcome(*run_analysis(given, plan_analysis(given), snakemake))


def run_analysis(
    given: argparse.Namespace, analysis: "Analysis", snakemake: Standby, from_python: bool = False
) -> tuple[Path, bool]:
    """Write the config and run it. Returns the folder, and whether the run succeeded."""
    entry, splits = analysis.entry, analysis.settings["splits"]
    folder = free_folder(entry)
    refuse_inputs_among_outputs(folder / "results", analysis.checked)
    with held_alone(folder) as lock:
        claim(folder, entry, config_text(_seen_from(folder, entry), _settings_from(folder, analysis.settings)))
        if folder != Path():
            print(f"\nThis folder has another config or other results, so the analysis goes to {folder}/.")
            _copy_downloads(analysis, folder)
        print(f"\nThe config is {config_path(folder, entry)}. Running {splits} split(s).")
        cores = given.cores or _all_cores()
        arguments = [f"--configfile=./{config_path(Path(), entry)}", f"--cores={cores}"]
        batch_size = max(1 if analysis.values >= LARGE else 10, math.ceil(splits / cores))
        repeat = ["charshrink", "run", "--cores", "all", "--configfile", str(config_path(Path(), entry))]
        variables = {WATCHED: "analyse"} | ({COMMAND: shlex.join(repeat)} if from_python else {})
        arguments += ["--config", f"batch_size={batch_size}"]
        return folder, run_workflow(snakemake, arguments, folder, lock, variables)


def _all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _copy_downloads(analysis: "Analysis", folder: Path) -> None:
    for name, path in analysis.local.items():
        if is_remote(analysis.entry[name]) and not (folder / path).exists():
            with atomic(folder / path) as partial:
                shutil.copy(path, partial)


def _settings_from(folder: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    own = config.gene_files(settings) if folder != Path() else []
    return {
        key: str(Path("..", value)) if key in config.GENE_KEYS and value in own else value
        for key, value in settings.items()
    }


def _seen_from(folder: Path, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The entry with its relative paths as they are from a folder beneath this one."""
    moved = dict(entry)
    for name in config.FILE_KEYS if folder != Path() else ():
        if name in entry and not is_remote(entry[name]):
            moved[name] = str(Path("..", entry[name]))
    if "signatures" in entry and folder != Path():
        moved["signatures"] = [file | {"source": str(Path("..", file["source"]))} for file in signature_files(entry)]
    cohorts = {key: [_seen_from(folder, own) for own in entry[key]] for key in ("pool", "validate") if key in entry}
    return moved | cohorts
