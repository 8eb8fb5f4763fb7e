"""The commands and their arguments."""

import argparse

import charshrink


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="charshrink", description=charshrink.__doc__)
    parser.add_argument("--version", action="version", version=f"charshrink {charshrink.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands.add_parser("run", help="run the workflow in this folder; all arguments go to Snakemake")
    demo = "run the workflow offline on a synthetic cohort; all arguments go to Snakemake"
    commands.add_parser("demo", help=demo, description=demo)

    init = commands.add_parser("init", help="write a starter config.yaml in this folder")
    init.add_argument("--slurm", action="store_true", help="write the SLURM profile, profiles/slurm/, instead")

    inspect = commands.add_parser("inspect", help="show what a data file holds, and a config entry for it")
    inspect.add_argument("file", metavar="FILE")
    inspect.add_argument("--label", metavar="NAME", help="the annotation that holds the classes")
    inspect.add_argument("--json", action="store_true", help="print JSON instead of text")
    inspect.add_argument("--sample-sheet", metavar="FILE", help="a table of labels, joined by sample ID")
    inspect.add_argument("--group", metavar="NAME", help="the annotation that names each sample's subject")
    inspect.add_argument("--transform", choices=["auto", "log2", "logcpm", "none"])
    inspect.add_argument("--annotation", metavar="FILE", help="gene symbols by feature ID")

    predict = commands.add_parser("predict", help="classify new samples with a saved model")
    predict.add_argument("model", metavar="MODEL", help="a file from results/<name>/models/")
    predict.add_argument("file", metavar="FILE", help="the samples, on the scale of the training data's file")
    predict.add_argument("--transformed", action="store_true", help="the model's transform has been applied already")
    predict.add_argument("-o", "--output", metavar="FILE", help="write the table there, not to standard output")

    for command in (inspect, predict):
        reading = command.add_argument_group("reading the file (as the config keys of the same names)")
        reading.add_argument("--samples-in", choices=["rows", "columns"])
        reading.add_argument("--decimal", choices=[".", ","], metavar="MARK")
        reading.add_argument("--duplicates", choices=["mean", "sum"])
        reading.add_argument("--ignore", action="append", metavar="NAME")
        for name in ("id-column", "encoding", "worksheet", "platform", "layer", "measure"):
            reading.add_argument(f"--{name}", metavar="NAME")
    return parser
