"""The results of a finished run, as Python objects."""

import re
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from charshrink.errors import InputError, listed
from charshrink.files import PathLike, read_json
from charshrink.model import Model
from charshrink.results.folder import Results
from charshrink.results.outputs import OUTPUTS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAUTION = "Caution: "


class Analysis:
    """A finished run. All but the report is read at once, so a later run in the same folder does not change it.

    Parameters
    ----------
    folder : str or Path
        Where the run was made, or its `results` folder.
    name : str or None, default=None
        The data set, if the run has several.

    Attributes
    ----------
    answer, cautions : str, list of str
        The report's first screen, and the cautions on it.
    report, folder : Path
        The report's page, and the folder that holds the config and `results`.
    tables : dict of DataFrame
        Each table, by its file's name without ".tsv".
    figures : list of str
        The names that `figure` takes.
    model, models : Model, dict of Model
        The primary method's model, fitted to all samples; and that of each method that has a formula.

    Examples
    --------
    >>> found = Analysis.load("study")  # doctest: +SKIP
    >>> found.figure("roc").savefig("roc.svg")  # doctest: +SKIP
    """

    def __init__(self, folder: PathLike, name: str | None = None) -> None:
        own = _data_set_folder(Path(folder).expanduser().absolute(), name)
        self.folder, self.report = own.parents[1], own.parent / "report.html"
        self.answer = (own.parent / "answer.txt").read_text("utf-8").rstrip("\n")
        self.cautions = [line.removeprefix(CAUTION) for line in self.answer.splitlines() if line.startswith(CAUTION)]
        self._results = _results_in(own)
        self.tables = {name: self._results.table(name) for name in OUTPUTS if self._results.has(name)}
        self.figures = [name for name in OUTPUTS if (own / f"figures/{name}.png").exists()]
        saved = {method: own / f"models/{method}.json" for method in self._results.methods}
        self.models = {method: Model.load(path) for method, path in saved.items() if path.exists()}
        self.model = self.models[self._results.primary]

    @classmethod
    def load(cls, folder: PathLike, name: str | None = None) -> "Analysis":
        """Open any finished run, whether Python, the command or Snakemake made it."""
        return cls(folder, name)

    def figure(self, name: str) -> "Figure":
        """One of `figures`, drawn anew from the tables, to show, change or save."""
        from charshrink.figures.study import for_python  # it loads matplotlib and seaborn

        if name not in self.figures:
            raise InputError("figure", f"this run has none called {name!r}", f"Use one of {listed(self.figures, 40)}")
        return for_python(self._results, name)

    def __repr__(self) -> str:
        return f"{self.answer}\nThe report is {self.report}"

    def _repr_html_(self) -> str:
        lines = [re.sub(r"^[A-Z][a-z ]+:", r"<b>\g<0></b>", escape(line)) for line in repr(self).splitlines()]
        paragraphs = "".join(f'<p style="margin: 0.4em 0">{line}</p>' for line in lines)
        return f'<div class="tex2jax_ignore mathjax_ignore" style="max-width: 50em">{paragraphs}</div>'


def _data_set_folder(folder: Path, name: str | None) -> Path:
    results = next((own for own in (folder / "results", folder) if (own / "answer.txt").is_file()), None)
    if results is None:
        raise InputError(folder, "it holds no finished run", "Give the folder that has results/report.html")
    names = sorted(path.parent.name for path in results.glob("*/dataset.json"))
    if name in names or (name is None and len(names) == 1):
        return results / (name or names[0])
    cause = f"it has no data set {name!r}" if name else f"it holds {len(names)} data sets"
    raise InputError(folder, cause, f"Give name= one of {listed(names, 20)}")


def _results_in(folder: Path) -> Results:
    from charshrink.study.methods import LABELS

    about = read_json(folder / "dataset.json")
    final_k = {method: str(fit["k"]) for method, fit in about["final_fits"].items()}
    labels = {method: method for method in final_k} | LABELS
    results = Results(folder / "dataset.json", final_k, labels, about.get("primary"), about.get("fdr", 0.1))
    results.read_whole(OUTPUTS)
    return results
