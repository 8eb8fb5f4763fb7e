"""`charshrink run`, which hands over to Snakemake."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

from charshrink.pipeline.command import LAUNCHER
from charshrink.pipeline.lock import is_abandoned


def pipeline_folder() -> Path:
    """Where the Snakefile is: inside an installed package, or at the top of a checkout.

    Returns
    -------
    folder : Path
        For the `snakefile` of a Snakemake module.

    Examples
    --------
    >>> (pipeline_folder() / "Snakefile").is_file()
    True
    """
    package = Path(__file__).parents[1]
    return package / "pipeline" if (package / "pipeline/Snakefile").is_file() else package.parents[1]


def snakemake_command(arguments: list[str]) -> list[str]:
    return [sys.executable, "-m", "snakemake", "--snakefile", str(pipeline_folder() / "Snakefile"), *arguments]


def environment() -> dict[str, str]:
    """Executor plugins and cluster jobs look for commands on the PATH, and the environment may not be activated."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    return os.environ | {"PATH": path, LAUNCHER: "charshrink run"}


def unlock(arguments: list[str], folder: Path, variables: dict[str, str]) -> None:
    """Remove the lock that Snakemake has left in a folder where no run is alive."""
    command = snakemake_command(["--unlock", *arguments])
    subprocess.run(command, cwd=folder, env=environment() | variables, capture_output=True)


def run(arguments: list[str]) -> NoReturn:
    elsewhere = any(word.startswith(("--dir", "-d")) for word in arguments)
    if not elsewhere and not {"--unlock", "-n", "--dry-run"} & set(arguments) and is_abandoned(Path()):
        print("The last run here was cut off, so this one takes over from it.", file=sys.stderr)
        unlock(arguments, Path(), {})
        arguments = ["--rerun-incomplete", *arguments]
    os.execve(sys.executable, snakemake_command(arguments), environment())
