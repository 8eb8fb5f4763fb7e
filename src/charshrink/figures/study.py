"""The declared figures, each drawn by its function."""

import sys
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context

from matplotlib.figure import Figure

from charshrink.figures.style import save, styled
from charshrink.files import PathLike
from charshrink.results.folder import Results
from charshrink.results.outputs import OUTPUTS


def draw_study(results: Results, paths: Mapping[str, PathLike], processes: int = 1) -> None:
    """Draw each named figure to its PNG path, and as a PDF beside it."""
    if processes == 1 or sys.platform != "linux":  # elsewhere a process starts by importing everything again
        for name, path in paths.items():
            _draw(results, name, path)
        return
    for name in paths:
        OUTPUTS[name].drawing()  # imported once, and not by each process
    with ProcessPoolExecutor(processes, get_context("fork")) as pool:
        list(pool.map(_draw, repeat(results), paths, map(str, paths.values())))


def _draw(results: Results, name: str, path: PathLike) -> None:
    output = OUTPUTS[name]
    mark = "SYNTHETIC COHORT · " if output.table and _synthetic_cohort(results, name) else ""
    k = f" · k = {results.k_label(results.k)}" if output.at_one_k else ""
    with styled():
        save(output.drawing()(results), path, mark + results.source + k, bool(mark) or results.about["synthetic"])


def _synthetic_cohort(results: Results, name: str) -> bool:
    """Whether a generated cohort was used to validate real data."""
    return "synthetic" in results.table(name) and not results.about["synthetic"]


def for_python(results: Results, name: str) -> Figure:
    """A figure to hand to a program. As in its PDF, it has a footer only if its data are synthetic."""
    with styled():
        figure = OUTPUTS[name].drawing()(results)
        if results.about["synthetic"] or (OUTPUTS[name].table and _synthetic_cohort(results, name)):
            figure.supxlabel("SYNTHETIC DATA", x=0.005, ha="left", fontsize=6.5, color="0.3")
        figure.draw_without_rendering()  # ticks are made when first drawn, and take the style of that moment
    return figure
