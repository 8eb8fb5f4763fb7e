"""The command that repeats a run, which its report shows."""

import os
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

COMMAND = "CHARSHRINK_COMMAND"  # the variable in which it reaches the job that writes the report
LAUNCHER = "CHARSHRINK_LAUNCHER"  # set by `charshrink run`, which stands in for `snakemake`


def repeating_command(config_files: Sequence[str], config_words: Sequence[str], arguments: Sequence[str]) -> str:
    """Only those `arguments` that decide the results are shown. Others may force jobs, or hold secrets."""
    launcher = os.environ.get(LAUNCHER, "snakemake")
    words = [*launcher.split(), "--cores", "all"]
    if LAUNCHER not in os.environ and (snakefile := _value(arguments, "--snakefile", "-s")):
        words += ["--snakefile", snakefile]
    if "--use-conda" in arguments or _value(arguments, "--sdm", "--software-deployment-method") == "conda":
        words += ["--sdm", "conda"]
    if config_files:
        words += ["--configfile", *map(_from_here, config_files)]
    if config_words:
        words += ["--config", *config_words]
    return shlex.join(words)


def _value(arguments: Sequence[str], *flags: str) -> str:
    for word, following in zip(arguments, [*arguments[1:], ""]):
        flag, _, attached = word.partition("=")
        if flag in flags:
            return attached or following
    return ""


def _from_here(path: str) -> str:
    with suppress(ValueError):
        return str(Path(path).relative_to(Path.cwd()))
    return path
