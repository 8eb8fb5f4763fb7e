"""`charshrink demo`: the study on synthetic cohorts."""

from pathlib import Path

from charshrink.cli.run import pipeline_folder, run
from charshrink.pipeline.lock import held_alone

SNAKEMAKE_REPORT = ["--report", "results/snakemake-report.html", "--report-after-run"]
# Any other flag may ask for Snakemake's own output, and so gets that instead of the progress bar.
_PLAIN_FLAGS = {"--cores", "-c", "--jobs", "-j", "--config", "-C", "--rerun-incomplete", "--forceall", "-F"}


def demo(arguments: list[str]) -> int:
    reports = [] if {"-n", "--dry-run", "--report", "--unlock"} & set(arguments) else SNAKEMAKE_REPORT
    config = "workflow/demo.yaml"
    if arguments[:1] == ["study"]:  # the paper's study alone, and only our own report
        config, arguments, reports = "workflow/demo_study.yaml", arguments[1:], []
    words = ["--configfile", str(pipeline_folder() / config), "--cores=all", *reports, *arguments]
    flags = {word.partition("=")[0].rstrip("0123456789") for word in arguments if word.startswith("-")}
    if flags - _PLAIN_FLAGS or any(word == "simulation" or "/" in word for word in arguments):
        run(words)
    from charshrink.cli.watch import run_watched

    with held_alone(Path()) as lock:
        print("The demo runs on synthetic data, and needs no network.")
        return run_watched("demo", words, Path(), lock)
