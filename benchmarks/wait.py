"""The whole of `charshrink analyse` on a small real cohort, already compiled, beside the last release."""

import tempfile
from itertools import count
from pathlib import Path

import pandas as pd

from benchmarks.common import RELEASE, race, real_path, released, show
from benchmarks.study import timed
from charshrink.cli import pipeline_folder

SAMPLES, GENES = 72, 7129
SAME = ("summary", "performance", "predictions", "genes")  # the tables that no change since then should touch


def main() -> None:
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
