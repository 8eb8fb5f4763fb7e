"""The look that all figures share."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from charshrink.figures.font import families
from charshrink.files import PathLike, atomic
from charshrink.results.outputs import NOTICE

WIDTH = 7.2  # inches: two columns of a journal
# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers repeat the distinction.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
SIGN_COLOURS = ("#8C6D1F", "#762A83")  # for minus and plus; no class has them
SCALES = {"none": "Value", "log2": "log2 value", "logcpm": "log2 counts per million"}
MOST_NAMED = 30  # classes that a figure can name one by one
MARKERS = "osD^vP*X"
_SETTINGS = {
    **sns.axes_style("ticks"),
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,  # else each title is placed by measuring its whole panel, at every drawing
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.7,
    "grid.color": "0.9",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
}


@contextmanager
def styled() -> Iterator[None]:
    settings: Any = _SETTINGS | {"font.family": families()}
    with mpl.rc_context(settings), warnings.catch_warnings():
        for category in (DeprecationWarning, PendingDeprecationWarning):  # of seaborn's calls to its own dependencies
            warnings.filterwarnings("ignore", category=category, module="seaborn")
        yield


def look(index: int) -> dict[str, Any]:
    """The colour and marker of a series."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


class ShownFigure(Figure):
    """A notebook shows it as a picture, also where pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    figure = ShownFigure((width, height), layout="constrained")
    FigureCanvasAgg(figure)  # which keeps one renderer for all the text that is measured
    return figure


def notice(text: str) -> Figure:
    """What stands in for a figure that has nothing to show. Its file is marked, and the report leaves it out."""
    figure = new_figure(0.7 * WIDTH, 0.7)
    figure.text(0.01, 0.65, text)
    figure.set_label(NOTICE)
    return figure


def cells(axes: Axes, values: Any, **style: Any) -> None:
    """A matrix as a seaborn heatmap, with no colour bar or ticks."""
    # seaborn would draw the whole figure for each panel, to see whether its tick labels overlap.
    axes.figure.set_visible(False)
    sns.heatmap(values, ax=axes, cbar=False, xticklabels=False, yticklabels=False, **style)
    axes.figure.set_visible(True)
    for text in axes.texts:
        text.set_in_layout(False)


def strips(axes: Axes, values: Sequence[Any], colours: Sequence[str] = COLOURS) -> None:
    """Each class's values side by side as points, with a line at their median.

    seaborn's stripplot cannot be given a seed for its jitter, so the same table would not give the same figure.
    """
    rng = np.random.default_rng(0)
    for j, own in enumerate(values):
        if len(own := own[~np.isnan(own)]):
            axes.plot(
                j + rng.uniform(-0.27, 0.27, len(own)),
                own,
                "o",
                ms=2.8,
                mew=0,
                alpha=0.75,
                color=colours[j % len(colours)],
            )
            axes.hlines(np.median(own), j - 0.38, j + 0.38, "black", linewidth=1.1, zorder=3)
    axes.set_xlim(-0.6, len(values) - 0.4)


def class_ticks(axes: Axes, classes: Sequence[str], offset: float = 0.0) -> None:
    """The classes' names along the x axis, slanted if they would touch."""
    if len(classes) > MOST_NAMED:
        axes.set(xticks=[], xlabel=f"{len(classes)} classes")
        return
    names = [short(name, 26) for name in classes]
    style: Any = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if len(names) * max(map(len, names)) > 20 else {}
    )
    axes.set_xticks(np.arange(len(names)) + offset, names, fontsize=7 if len(names) <= 8 else 6, **style)


def panel_grid(count: int, columns: int, side: float, extra_height: float = 0.6) -> tuple[Figure, list[Axes]]:
    """A figure of `count` roughly square panels."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = new_figure(max(columns * side, 0.7 * WIDTH), rows * side + extra_height)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def short(text: str, width: int = 28) -> str:
    """A label on one line. A long one loses its middle, since names tend to differ at either end."""
    text = " ".join(text.split())
    return text if len(text) <= width else f"{text[: width // 2]}…{text[-(width // 2 - 1) :]}"


def wrapped(text: str, width: int = 28) -> str:
    """A label in full, on up to three lines."""
    return "\n".join(textwrap.wrap(short(text, 3 * width), width)) or text


def plain_log_axis(axis: Any, steps: Sequence[float] = (1.0,)) -> None:
    """Ordinary numbers on a log axis."""
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def legend_above(figure: Figure, handles: Sequence[Any], labels: Sequence[str], title: str | None = None) -> None:
    per_row = max(
        1, int(figure.get_figwidth() / (0.6 + 0.065 * max(len(line) for label in labels for line in label.split("\n"))))
    )
    per_row = math.ceil(len(labels) / math.ceil(len(labels) / per_row))
    # Labels are set afterwards, because a legend leaves out those that start with an underscore.
    legend = figure.legend(handles, ["-"] * len(labels), loc="outside upper center", ncols=per_row, title=title)
    for text, label in zip(legend.get_texts(), labels):
        text.set_text(label)


def save(figure: Figure, png: PathLike, source: str, synthetic: bool = True) -> None:
    """Write the figure as PNG, with a footer that names its data; and as PDF, with it only if they are `synthetic`."""
    note = textwrap.fill(source, int(17 * figure.get_figwidth()))
    footer = figure.supxlabel(note, x=0.005, ha="left", fontsize=6.5, color="0.3")
    dpi = min(200.0, 4500 / max(figure.get_size_inches()))
    figure.set_dpi(dpi)
    if engine := figure.get_layout_engine():  # once, and not again for each format: it is half the cost
        engine.execute(figure)
        figure.set_layout_engine(None)
    with atomic(png) as partial:
        figure.savefig(partial, format="png", dpi=dpi, metadata={"Comment": figure.get_label() or None})
    footer.set_visible(synthetic)
    with atomic(Path(png).with_suffix(".pdf")) as partial:
        figure.savefig(partial, format="pdf", metadata={"CreationDate": None})
