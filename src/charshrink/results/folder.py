"""One data set's result tables, read back for the figures and the report."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from textwrap import shorten

import pandas as pd

from charshrink.files import PathLike, read_json
from charshrink.outcomes.kinds import CLASSES, SCORES
from charshrink.outcomes.stored import outcome_without_samples
from charshrink.results.records import About
from charshrink.results.tsv import read_tsv


class Results:
    """The folder that holds `about`, a dataset.json. `final_k` has the k of each method's fit to all samples."""

    def __init__(
        self,
        about: PathLike,
        final_k: Mapping[str, str],
        labels: Mapping[str, str],
        primary: str | None = None,
        fdr: float = 0.1,
    ) -> None:
        self.about: About = read_json(about)
        self.folder, self.labels = Path(about).parent, labels
        self.name, self.classes = self.folder.name, list(self.about["classes"])
        self.methods, self.k = list(final_k), next(iter(final_k.values()))
        self.primary, self.fdr = primary or self.methods[0], fdr
        self.kind, self.facts = self.about.get("kind", CLASSES), self.about.get("outcome", {})
        self.outcome = outcome_without_samples(self.kind, self.classes, self.facts.get("name", ""))
        self.score_name = self.outcome.score_name
        self.score = SCORES[self.score_name]
        self._tables: dict[str, pd.DataFrame] = {}

    def has(self, name: str) -> bool:
        """Whether there is this table. The results of an older release lack some."""
        return name in self._tables or (self.folder / f"{name}.tsv").exists()

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = read_tsv(self.folder / f"{name}.tsv")
        return self._tables[name].copy()

    def read_whole(self, names: Iterable[str]) -> None:
        """Read these tables and the cohorts now, and not when they are first needed."""
        self._tables |= {name: self.table(name) for name in names if self.has(name)}
        vars(self)["cohorts"] = self.cohorts

    @cached_property
    def cohorts(self) -> dict[str, About]:
        """What is known of each validation cohort."""
        path = self.folder / "validation.json"
        return read_json(path) if path.exists() else {}

    def of_primary(self, name: str) -> pd.DataFrame:
        """The primary method's rows: at the final k, and after the chosen alignment, where the table has those."""
        table = self.table(name)
        table = table[table["method"] == self.primary]
        if "k" in table:
            return table[table["k"] == self.k]
        return table[table["chosen"].astype(bool)] if "chosen" in table else table

    def at_final_k(self, name: str) -> pd.DataFrame:
        table = self.table(name)
        return table[table["k"] == self.k]

    def k_label(self, k: str) -> str:
        """k, and how many genes that was if there were not so many to keep."""
        summary = self.table("summary")
        screened = summary.loc[summary["k"] == k, "screened"].max()
        return k if k.isdigit() and screened >= int(k) else f"{k} ({screened:,.0f} usable)"

    @property
    def time_axis(self) -> str:
        """The label of an axis of survival times."""
        return f"Time ({self.facts['unit']}s)" if self.facts.get("unit") else f"{self.facts['name']} (unit not given)"

    def time_text(self, time: float) -> str:
        """Returns, for example, "60 months"; or, where the unit is not known, "os_time = 60"."""
        unit = self.facts.get("unit")
        return f"{time:,.5g} {unit}{'' if time == 1 else 's'}" if unit else f"{self.facts['name']} = {time:.5g}"

    @property
    def source(self) -> str:
        """A line that says which data these are."""
        about = self.about
        parts = [
            "SYNTHETIC DATA" if about["synthetic"] else "",
            self.name,
            shorten(about["title"], 90, placeholder="…"),
        ]
        return " · ".join(filter(None, [*parts, f"{about['samples']:,} samples × {about['features']:,} features"]))
