"""`charshrink run`, which hands over to Snakemake."""

import os
import sys
from pathlib import Path
from typing import NoReturn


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
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parents[1]


def snakemake_command(arguments: list[str]) -> list[str]:
    return [sys.executable, "-m", "snakemake", "--snakefile", str(pipeline_folder() / "Snakefile"), *arguments]


def environment() -> dict[str, str]:
    """Executor plugins and cluster jobs look for commands on the PATH, and the environment may not be activated."""
    return os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    }


def run(arguments: list[str]) -> NoReturn:
    os.execve(sys.executable, snakemake_command(arguments), environment())
