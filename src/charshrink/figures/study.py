"""All of one data set's figures."""

from collections.abc import Mapping

from charshrink.figures.boxplots import misclassification, model_size
from charshrink.figures.diagnostics import confusion, panels, permutations, roc, tuning
from charshrink.figures.heatmap import gene_selection
from charshrink.figures.samples import axes, overview
from charshrink.figures.style import save, styled
from charshrink.files import PathLike
from charshrink.results import Results

FIGURES = {
    draw.__name__: draw
    for draw in (
        misclassification,
        model_size,
        gene_selection,
        confusion,
        roc,
        tuning,
        axes,
        overview,
        panels,
        permutations,
    )
}


def draw_study(results: Results, paths: Mapping[str, PathLike]) -> None:
    """Draw each named figure to its PNG path, and as a PDF beside it."""
    with styled():
        for name, path in paths.items():
            at_one_k = name in ("confusion", "roc", "tuning", "axes", "panels", "permutations")
            save(FIGURES[name](results), path, results.source + f" · k = {results.k_label(results.k)}" * at_one_k)
