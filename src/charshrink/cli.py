"""The `charshrink` command."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import NoReturn

import charshrink
from charshrink.data.options import ReadOptions
from charshrink.errors import InputError
from charshrink.files import write_text

SNAKEMAKE_REPORT = ["--report", "results/snakemake-report.html", "--report-after-run"]


def pipeline_folder() -> Path:
    """Where the Snakefile is: inside an installed package, or at the top of a checkout."""
    package = Path(__file__).parent
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parents[1]


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["run"]:
        _snakemake(words[1:])
    if words[:1] == ["demo"] and not {"-h", "--help"} & set(words):
        reports = [] if {"-n", "--dry-run", "--report", "--unlock"} & set(words) else SNAKEMAKE_REPORT
        _snakemake(["--configfile", str(pipeline_folder() / "workflow/demo.yaml"), "--cores=all", *reports, *words[1:]])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # as in the result files, whatever the locale
    given = _parser().parse_args(words)
    try:
        given.command(given)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as in `charshrink predict … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(
            f"Error: {error.filename or 'output'}: {error.strerror}. Check the path and its permissions.",
            file=sys.stderr,
        )
        return 1
    return 0


def _snakemake(arguments: list[str]) -> NoReturn:
    # Executor plugins and cluster jobs look for their commands on the PATH, and the environment may not be activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    snakefile = str(pipeline_folder() / "Snakefile")
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", "--snakefile", snakefile, *arguments])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="charshrink", description=charshrink.__doc__)
    parser.add_argument("--version", action="version", version=f"charshrink {charshrink.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("run", help="run the workflow in this folder; all arguments go to Snakemake")
    demo = "run the workflow offline on a synthetic cohort; all arguments go to Snakemake"
    commands.add_parser("demo", help=demo, description=demo)

    init = commands.add_parser("init", help="write a starter config.yaml in this folder")
    init.add_argument("--slurm", action="store_true", help="write the SLURM profile, profiles/slurm/, instead")
    init.set_defaults(command=_init)

    inspect = commands.add_parser("inspect", help="show what a data file holds, and a config entry for it")
    inspect.add_argument("file", metavar="FILE")
    inspect.add_argument("--label", metavar="NAME", help="the annotation that holds the classes")
    inspect.add_argument("--json", action="store_true", help="print JSON instead of text")
    inspect.add_argument("--sample-sheet", metavar="FILE", help="a table of labels, joined by sample ID")
    inspect.add_argument("--annotation", metavar="FILE", help="gene symbols by feature ID")
    inspect.set_defaults(command=_inspect)

    predict = commands.add_parser("predict", help="classify new samples with a saved model")
    predict.add_argument("model", metavar="MODEL", help="a file from results/<name>/models/")
    predict.add_argument("file", metavar="FILE", help="the samples, on the scale of the training data's file")
    predict.add_argument("--transformed", action="store_true", help="the model's transform has been applied already")
    predict.add_argument("-o", "--output", metavar="FILE", help="write the table there, not to standard output")
    predict.set_defaults(command=_predict)

    for command in (inspect, predict):
        reading = command.add_argument_group("reading the file (as the config keys of the same names)")
        reading.add_argument("--samples-in", choices=["rows", "columns"])
        reading.add_argument("--decimal", choices=[".", ","], metavar="MARK")
        reading.add_argument("--duplicates", choices=["mean", "sum"])
        reading.add_argument("--ignore", action="append", metavar="NAME")
        for name in ("id-column", "encoding", "worksheet", "platform", "layer"):
            reading.add_argument(f"--{name}", metavar="NAME")
    return parser


def _init(given: argparse.Namespace) -> None:
    target = Path("profiles/slurm/config.yaml" if given.slurm else "config.yaml")
    if target.exists():
        raise InputError(target, "it exists already", "Edit it, or move it away first")
    template = pipeline_folder() / "workflow" / (target if given.slurm else "starter.yaml")
    write_text(target, template.read_text(encoding="utf-8"))
    print(
        f"Wrote {target}. Edit it, then: charshrink run {'--profile profiles/slurm' if given.slurm else '--cores all'}"
    )


def _inspect(given: argparse.Namespace) -> None:
    from charshrink.data.inspection import as_text, inspect_file

    names = {part.name for part in fields(ReadOptions)}
    facts = inspect_file(given.file, {key: value for key, value in vars(given).items() if key in names and value})
    print(json.dumps(facts, indent=1, ensure_ascii=False) if given.json else as_text(facts))


def _predict(given: argparse.Namespace) -> None:
    from charshrink.data.read import read_dataset
    from charshrink.model import Model
    from charshrink.tsv import classified_table, to_tsv

    model = Model.load(given.model)
    if given.output and Path(given.output).resolve() in (Path(given.file).resolve(), Path(given.model).resolve()):
        raise InputError(given.output, "the output would replace an input", "Choose another name")
    dataset = read_dataset(given.file, ReadOptions.of(vars(given)), set(model.genes))
    probabilities, warnings = model.classify(given.file, dataset, given.transformed)
    table = classified_table(dataset.samples, model.classes, probabilities)
    if model.training.get("synthetic"):
        table, warnings = table.assign(synthetic=True), [*warnings, "The model was fitted to synthetic data."]
    if not model.training.get("converged"):
        warnings.append("Some of the fits that made this model did not converge.")
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if given.output:
        write_text(given.output, to_tsv(table))
    else:
        sys.stdout.write(to_tsv(table))
