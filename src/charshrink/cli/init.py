"""`charshrink init`: a starter config, or the SLURM profile."""

import argparse
from pathlib import Path

from charshrink.cli.run import pipeline_folder
from charshrink.errors import InputError
from charshrink.files import write_text


def command(given: argparse.Namespace) -> None:
    target = Path("profiles/slurm/config.yaml" if given.slurm else "config.yaml")
    if target.exists():
        raise InputError(target, "it exists already", "Edit it, or move it away first")
    template = pipeline_folder() / "workflow" / (target if given.slurm else "starter.yaml")
    write_text(target, template.read_text(encoding="utf-8"))
    print(
        f"Wrote {target}. Edit it, then: charshrink run {'--profile profiles/slurm' if given.slurm else '--cores all'}"
    )
