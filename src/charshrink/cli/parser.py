"""The commands and their arguments."""

import argparse
import re
from typing import Any

import charshrink
from charshrink.outcomes.kinds import ALIGNMENTS, COVERAGE, COVERAGES
from charshrink.pipeline.recommended import RECOMMENDED

# A flag may be shortened. These keep their short forms, although later flags begin with the same letters.
_SHORTENED = {
    "analyse": ("--validate", "--geo-url", "--platform", "--measure", "--help", "--encoding", "--transform", "--time"),
    "inspect": ("--encoding", "--transform", "--group", "--time"),
    "predict": ("--output", "--encoding", "--transformed", "--time"),
    "adapt": ("--time",),
}
_SHORTENED = {command: (*flags, "--worksheet") for command, flags in _SHORTENED.items()}
_SHORTENED["analyze"] = _SHORTENED["analyse"]


def in_full(words: list[str]) -> list[str]:
    """A command line with those flags written out."""
    flags, full = _SHORTENED.get(words[0], ()) if words else (), []
    for start, sign, value in (word.partition("=") for word in words):
        full.append(next((flag for flag in flags if len(start) > 2 and flag.startswith(start)), start) + sign + value)
    for i, word in enumerate(full):  # --samples was short for --samples-in, and before a value it still is
        if word.startswith("--samples=") or (word == "--samples" and full[i + 1 : i + 2] in (["rows"], ["columns"])):
            full[i] = word.replace("--samples", "--samples-in")
    return full


def build_parser(kind: type[argparse.ArgumentParser] = argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser = kind(prog="charshrink", description=charshrink.__doc__)
    parser.add_argument("--version", action="version", version=f"charshrink {charshrink.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    analyse = commands.add_parser("analyse", aliases=["analyze"], help="go from a file or a GEO accession to a report")
    analyse.set_defaults(command="analyse")
    analyse.add_argument("file", metavar="FILE_OR_ACCESSION")
    analyse.add_argument("alike", nargs="*", metavar="FILE", help="more cohorts to learn from, which are read alike")
    analyse.add_argument("--cohort", metavar="NAME", help="in a merged file, the annotation with each sample's cohort")
    analyse.add_argument("--batch", metavar="NAME", help="also test on each batch, after training on the others")
    analyse.add_argument(
        "--covariate",
        dest="covariates",
        action="append",
        metavar="NAME",
        help="a clinical variable: what do the genes add to it?",
    )
    _add_cohort_options(analyse, "pool", "another cohort to learn from, which is read on its own terms")
    _add_cohort_options(analyse, "validate", "an independent cohort to test on")
    analyse.add_argument(
        "--priors", type=_priors, metavar="CLASS=SHARE,…", help="the classes' shares in use, or `equal`"
    )
    analyse.add_argument(
        "--sensitivity", type=_shares, metavar="CLASS=SHARE", help="find this share of one of two classes"
    )
    analyse.add_argument(
        "--horizon",
        action="append",
        type=_time,
        metavar="TIME",
        help="a time for the AUC, the Brier score and the predicted survival",
    )
    analyse.add_argument("--risk-groups", type=int, choices=range(2, 6), metavar="N", help="2 to 5; 3 by default")
    analyse.add_argument("--gene-table", metavar="hgnc|FILE", help="name the genes, and match them across kinds of ID")
    analyse.add_argument("--gene-sets", metavar="reactome|FILE", help="test pathways, from Reactome or a GMT file")
    analyse.add_argument("--max-genes", type=_positive, metavar="N", help="the size of the panel")
    analyse.add_argument("--compare", action="store_true", help="run the other methods too")
    analyse.add_argument(
        "--method",
        dest="methods",
        action="append",
        metavar="NAME",
        help="run this method too: elastic_net, forest, svm, or one of the paper's",
    )
    analyse.add_argument("--genes", metavar="FILE", help="use only the genes that this file lists, by ID or symbol")
    analyse.add_argument(
        "--signature", action="append", metavar="FILE", help="compare a published one: genes, weights or a GMT file"
    )
    analyse.add_argument(
        "--signature-class", action=_OfLastFile, metavar="CLASS", help="the class that its weights point to"
    )
    analyse.add_argument("--splits", type=_positive, default=RECOMMENDED["splits"], metavar="N")
    analyse.add_argument("--name", metavar="NAME", help="for the config file and the folder under results/")
    analyse.add_argument("--cores", type=_positive, metavar="N", help="all by default")
    analyse.add_argument("--gene-table-url", metavar="URL", help="a mirror of HGNC's table")
    analyse.add_argument("--gene-sets-url", metavar="URL", help="a mirror of Reactome's sets")

    inspect = commands.add_parser("inspect", help="show what a data file holds, and a config entry for it")
    inspect.add_argument("file", metavar="FILE_OR_ACCESSION")
    inspect.add_argument("--json", action="store_true", help="print JSON instead of text")
    inspect.add_argument("--samples", action="store_true", help="print a table of how each sample was read")

    predict = commands.add_parser("predict", help="use a saved model on new samples")
    predict.add_argument("model", metavar="MODEL", help="a file from results/<name>/models/")
    predict.add_argument("file", metavar="FILE_OR_FOLDER", help="the new samples")
    predict.add_argument("--align", choices=ALIGNMENTS, help="auto by default, or none for a version 1 model")
    predict.add_argument(
        "--coverage",
        type=float,
        choices=COVERAGES,
        default=COVERAGE,
        help="how often the plausible classes or the interval hold the truth",
    )
    predict.add_argument("-o", "--output", metavar="FILE", help="write the table there, not to standard output")

    adapt = commands.add_parser("adapt", help="learn a site's alignment once, and write a model for its patients")
    adapt.add_argument("model", metavar="MODEL", help="a file from results/<name>/models/")
    adapt.add_argument("file", metavar="REFERENCE_FILE", help="10 or more samples from that site, at best with labels")
    adapt.add_argument("-o", "--output", metavar="SITE_MODEL", required=True, help="where to write the new model")
    for command in (predict, adapt):
        command.add_argument("--allow-missing", action="store_true", help="go on without genes that the file lacks")
        command.add_argument(
            "--transformed", action="store_true", help="the model's transform has been applied already"
        )
    commands.add_parser("run", help="run the workflow in this folder; all arguments go to Snakemake")
    demo = "run offline on synthetic cohorts (`demo study`: the paper's study alone); other words go to Snakemake"
    commands.add_parser("demo", help=demo, description=demo)
    init = commands.add_parser("init", help="write a starter config.yaml in this folder")
    init.add_argument("--slurm", action="store_true", help="write the SLURM profile, profiles/slurm/, instead")

    for command in (analyse, inspect, adapt):
        command.add_argument(
            "--group", metavar="NAME", help="the annotation that names each sample's subject, or `none`"
        )
    for command in (analyse, inspect):
        command.add_argument("--geo-url", metavar="URL", help="a mirror of GEO")
        command.add_argument("--keep-flagged", action="store_true", help="keep samples that are plainly broken")
        command.add_argument("--transform", choices=["auto", "log2", "logcpm", "none"])
    for command in (analyse, inspect, predict, adapt):
        _add_reading_options(command)
    return parser


def _add_cohort_options(command: argparse.ArgumentParser, key: str, what: str) -> None:
    command.add_argument(f"--{key}", action="append", metavar="FILE_OR_ACCESSION", help=what)
    command.add_argument(f"--{key}-sheet", action=_OfLastFile, metavar="FILE", help="that cohort's sample sheet")
    own = "its label or number, or TIME,EVENT, or TIME,EVENT=VALUE"
    command.add_argument(f"--{key}-label", action=_OfLastFile, metavar="NAME", help=own)


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    reading = command.add_argument_group("reading the file (as the config keys of the same names)")
    reading.add_argument("--label", metavar="NAME", help="the annotation that holds the classes")
    reading.add_argument(
        "--class",
        dest="synonyms",
        action="append",
        type=_synonym,
        metavar="NAME=LABEL",
        help="in any of the files, LABEL means the class NAME",
    )
    reading.add_argument("--outcome", metavar="NAME", help="or the one that holds a number")
    reading.add_argument(
        "--time", action="append", metavar="NAME", help="or a survival time; again for follow-up times"
    )
    reading.add_argument("--time-unit", metavar="WORD", help="days, months or years, if the column does not say")
    reading.add_argument("--start", metavar="NAME", help="the date from which time is counted, if --time holds dates")
    reading.add_argument("--event", metavar="NAME", help="who had the event at that time, and who was censored")
    reading.add_argument(
        "--event-value", action="append", metavar="VALUE", help="it means the event, where that is unclear"
    )
    reading.add_argument(
        "--where", action=_Where, metavar="NAME=VALUE", help="use only such samples or rows; NAME!=VALUE drops them"
    )
    reading.add_argument("--sample-sheet", metavar="FILE", help="a table of labels, joined by sample ID")
    reading.add_argument("--annotation", metavar="FILE", help="gene symbols by feature ID")
    reading.add_argument("--samples-in", choices=["rows", "columns"])
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK")
    reading.add_argument("--duplicates", choices=["mean", "sum"])
    reading.add_argument("--ignore", action="append", metavar="NAME")
    reading.add_argument("--missing", action="append", metavar="WORD", help="it stands for a missing value")
    for name in ("id-column", "encoding", "worksheet", "platform", "layer", "measure"):
        reading.add_argument(f"--{name}", metavar="NAME")


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"give a positive whole number, not {text!r}")
    return int(text)


def _time(text: str) -> float:
    if not re.fullmatch(r"\d*\.?\d+", text) or not float(text):
        raise argparse.ArgumentTypeError(f"give a positive number in the unit of --time, not {text!r}")
    return float(text)


def _synonym(text: str) -> tuple[str, str]:
    """A name that holds "=" itself, such as "age>=60", is cut at the first one that follows no < or >."""
    parts = [part.strip() for part in re.split(r"(?<![<>])=", text, maxsplit=1)]
    if len(parts) < 2 or not all(parts):
        raise argparse.ArgumentTypeError(f"give NAME=LABEL, as in tumour=Tumor, not {text!r}")
    return parts[0], parts[1]


def _shares(text: str) -> dict[str, float]:
    """A class's name may hold commas, and a share may be a percentage."""
    found = re.findall(r"\s*(.+?)\s*=\s*(\d*\.?\d+)(%?)\s*(?:,|$)", text)
    if not found or len(found) != len(re.findall(r"=\s*[-\d.]", text)) or not re.search(r"[\d%]\s*$", text):
        raise argparse.ArgumentTypeError(f"give CLASS=SHARE, as in tumour=0.9, not {text!r}")
    return {name: float(share) / (100 if percent else 1) for name, share, percent in found}


def _priors(text: str) -> str | dict[str, float]:
    return text if text in ("equal", "data") else _shares(text)


class _OfLastFile(argparse.Action):
    """Keeps its values by the number of the --validate, --pool or --signature that each follows."""

    def __call__(
        self, parser: argparse.ArgumentParser, given: argparse.Namespace, value: Any, flag: Any = None
    ) -> None:
        key = self.dest.partition("_")[0]
        values, cohort = getattr(given, self.dest) or {}, len(getattr(given, key) or ()) - 1
        if cohort < 0 or cohort in values:
            parser.error(f"give {flag} once, after the --{key} that it belongs to")
        setattr(given, self.dest, values | {cohort: value})


class _Where(argparse.Action):
    """Collects the config key `where`, in which a name that ends in "!" excludes its values."""

    def __call__(self, parser: argparse.ArgumentParser, given: argparse.Namespace, text: Any, flag: Any = None) -> None:
        name, sign, value = (part.strip() for part in text.replace("==", "=").partition("="))
        if not (name.rstrip("!") and sign and value) or name[-1] in "<>":
            parser.error(f"give --where NAME=VALUE or NAME!=VALUE, as in tissue=tumour, not {text!r}")
        where = given.where or {}
        given.where = where | {name: [*where.get(name, ()), value]}
