"""The primary method on the validation cohorts."""

from matplotlib.figure import Figure

from charshrink.figures.drawing import Drawing
from charshrink.figures.style import (
    COLOURS,
    notice,
    panel_grid,
    short,
)
from charshrink.results.folder import Results


def cohorts(results: Results) -> Figure:
    return Drawing.of(results).cohorts()


def genes(results: Results) -> Figure:
    size = Drawing.of(results).effect_name
    table = results.table("validation_genes").dropna(subset=f"cohort_{size}")
    if table.empty:
        return notice("No supported gene could be compared in a cohort.")
    figure, panels = panel_grid(table["cohort"].nunique(), 3, 2.7, 0.3)
    for axes, (name, rows) in zip(panels, table.groupby("cohort", sort=False)):
        same = rows["same_direction"].astype(bool)
        for line in (axes.axhline, axes.axvline):
            line(0, color="0.75", linewidth=0.7)
        for part, colour, marker in ((rows[same], COLOURS[0], "o"), (rows[~same], COLOURS[1], "X")):
            axes.plot(part[size], part[f"cohort_{size}"], marker, color=colour, ms=3.5, mew=0, alpha=0.75)
        axes.set(
            title=f"{short(name, 20)}: {same.sum():,} of {len(same):,} agree",
            xlabel=f"{size.capitalize()} in the training data",
            ylabel=f"{size.capitalize()} in the cohort",
        )
        axes.set_box_aspect(1)
    return figure
