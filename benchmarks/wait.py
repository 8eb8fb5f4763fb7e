"""Whole runs on small real cohorts, already compiled: beside the last release, and with and without random panels."""

import tempfile
from functools import partial
from itertools import count
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.common import RELEASE, config_entry, race, real_path, released, show
from benchmarks.study import timed
from charshrink.cli import pipeline_folder

SAMPLES, GENES = 72, 7129
SAME = ("summary", "performance", "predictions", "genes")  # the tables that no change since then should touch


def beside_the_release() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch, numbers = Path(name), count()
        table = pd.read_csv(real_path("ovarian_gse51088"), index_col=0)
        genes = table.drop(columns=["time", "event", *table.filter(like="clin_")]).iloc[:SAMPLES, :GENES]
        genes.assign(died=table["event"].map({0: "no", 1: "yes"})).to_csv(scratch / "ovarian.csv")
        pd.read_csv(real_path("rnaseq_crc_msi"), index_col=0).iloc[:SAMPLES, : GENES + 1].to_csv(scratch / "crc.csv")
        sources = released(scratch), pipeline_folder()
        for cohort, label in (("ovarian", "died"), ("crc", "class")):
            folders: dict[Path, Path] = {}

            def analyse(source: Path, cohort: str = cohort, label: str = label, last: dict = folders) -> None:
                last[source] = scratch / str(next(numbers))
                timed(last[source], source, "analyse", f"../{cohort}.csv", f"--label={label}")

            then, now = race(lambda: analyse(sources[0]), lambda: analyse(sources[1]), rounds=6)
            show(f"analyse, {cohort}, {SAMPLES} × {GENES:,}, {RELEASE} / now", then / now, f"{then:.1f} s, {now:.1f} s")
            for own in SAME:
                old, new = (pd.read_csv(f / f"results/{cohort}/{own}.tsv", sep="\t") for f in folders.values())
                print(f"  {own}.tsv differs in", [column for column in old if not old[column].equals(new[column])])


def with_panels(cohort: str, panels: int) -> None:
    entry = config_entry(cohort)
    config = {"datasets": [entry], "methods": ["signature"], "k": ["all"], "max_genes": 10, "random_panels": panels}
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "study.yaml").write_text(yaml.safe_dump(config))
        timed(
            Path(scratch, "run"),
            pipeline_folder(),
            "run",
            "--cores=2",
            "--configfile=../study.yaml",
            "--",
            "report_page",
        )


def random_panels() -> None:
    for cohort in ("breast_nki", "rnaseq_crc_msi", "riboflavin"):
        without, usual = race(partial(with_panels, cohort, 0), partial(with_panels, cohort, 200), rounds=3)
        show(f"{cohort}, 200 random panels of 10 / none", usual / without, f"{usual:.1f} s, {without:.1f} s")


def main() -> None:
    beside_the_release()
    random_panels()
