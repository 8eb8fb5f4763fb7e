"""`charshrink run` and `charshrink demo`, which hand over to Snakemake."""

import os
import sys
from pathlib import Path
from typing import NoReturn

SNAKEMAKE_REPORT = ["--report", "results/snakemake-report.html", "--report-after-run"]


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


def run(arguments: list[str]) -> NoReturn:
    # Executor plugins and cluster jobs look for their commands on the PATH, and the environment may not be activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    snakefile = str(pipeline_folder() / "Snakefile")
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", "--snakefile", snakefile, *arguments])


def demo(arguments: list[str]) -> NoReturn:
    reports = [] if {"-n", "--dry-run", "--report", "--unlock"} & set(arguments) else SNAKEMAKE_REPORT
    run(["--configfile", str(pipeline_folder() / "workflow/demo.yaml"), "--cores=all", *reports, *arguments])
