"""One data set's result tables, read back for the figures and the report."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from charshrink.files import PathLike, read_json
from charshrink.records import About
from charshrink.tsv import read_tsv

# The methods that can speak for the genes, best first: the first of them gives each pair of classes its own.
LEADS = ("characteristic", "characteristic_ridge", "guo", "mai", "witten")
STABLE = 0.8  # a stable gene is chosen in at least this share of the splits


class Results:
    """The folder that holds `about`, a dataset.json. `final_k` has the k of each method's fit to all samples."""

    def __init__(self, about: PathLike, final_k: Mapping[str, str], labels: Mapping[str, str]) -> None:
        self.about: About = read_json(about)
        self.folder, self.labels = Path(about).parent, labels
        self.name, self.classes = self.folder.name, list(self.about["classes"])
        self.methods, self.k = list(final_k), next(iter(final_k.values()))
        self.lead = next((method for method in LEADS if method in self.methods), self.methods[0])

    def table(self, name: str) -> pd.DataFrame:
        return read_tsv(self.folder / f"{name}.tsv")

    def at_final_k(self, name: str) -> pd.DataFrame:
        table = self.table(name)
        return table[table["k"] == self.k]

    def k_label(self, k: str) -> str:
        """k, and how many genes that was if there were not so many to keep."""
        summary = self.table("summary")
        screened = summary.loc[summary["k"] == k, "screened"].max()
        return k if k.isdigit() and screened >= int(k) else f"{k} ({screened:,.0f} usable)"

    @property
    def source(self) -> str:
        """A line that says which data these are."""
        about = self.about
        parts = ["SYNTHETIC DATA" * about["synthetic"], self.name, about["title"][:90]]
        return " · ".join(filter(None, [*parts, f"{about['samples']:,} samples × {about['features']:,} features"]))
