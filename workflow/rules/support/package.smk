# Which copy of the package plans the jobs. They run that same copy, so it need not be installed in their environment.

import os
import shlex
import sys
from importlib.machinery import PathFinder
from pathlib import Path

# A clone uses its own source, unless PYTHONPATH names another. An installed workflow has none, and lies in its package.
OWN_SOURCE = Path(str(workflow.current_basedir), "../../../src").resolve()
PYTHONPATH = [folder for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
if (OWN_SOURCE / "charshrink").is_dir() and not PathFinder.find_spec("charshrink", PYTHONPATH):
    sys.path.insert(0, str(OWN_SOURCE))

import charshrink
from charshrink.fingerprint import package_fingerprint
from charshrink.pipeline.jobs import PLANNED_CODE, WATCHED
from charshrink.pipeline.lock import show_alive_until_exit

ANALYSING = os.environ.get(WATCHED) == "analyse"

# Every script starts with bootstrap.py, which loads the package from here. A workflow that is hosted elsewhere has that
# file only once it has been asked for.
os.environ.update(CHARSHRINK_PACKAGE=str(Path(charshrink.__file__).parent))
workflow.source_path("../../scripts/bootstrap.py")

# Jobs refuse to run any other code. A cluster's job parses this file again, but inherits the plan.
if IS_MAIN or PLANNED_CODE not in os.environ:
    os.environ.update({PLANNED_CODE: package_fingerprint()})
# Snakemake starts a script with `sys.executable` unquoted, and has no setting for another interpreter. Only a path that
# the shell would split is changed.
if Path(sys.executable).exists() and shlex.quote(sys.executable) != sys.executable:
    sys.executable = shlex.quote(sys.executable)

# `charshrink` takes over from a run that was cut off, so it must be able to see that this one is alive.
if IS_MAIN and WATCHED not in os.environ:
    show_alive_until_exit(Path())
