"""The declared figures, each drawn by its function."""

from collections.abc import Mapping

from charshrink.figures.style import save, styled
from charshrink.files import PathLike
from charshrink.outputs import OUTPUTS
from charshrink.results import Results


def draw_study(results: Results, paths: Mapping[str, PathLike]) -> None:
    """Draw each named figure to its PNG path, and as a PDF beside it."""
    with styled():
        for name, path in paths.items():
            output = OUTPUTS[name]
            mark = "SYNTHETIC COHORT · " if output.table and _synthetic_cohort(results, name) else ""
            k = f" · k = {results.k_label(results.k)}" if output.at_one_k else ""
            save(output.drawing()(results), path, mark + results.source + k)


def _synthetic_cohort(results: Results, name: str) -> bool:
    """Whether a generated cohort was used to validate real data."""
    return "synthetic" in results.table(name) and not results.about["synthetic"]
