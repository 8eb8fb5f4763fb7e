"""The report on the simulation study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pandas import DataFrame

from charshrink.files import PathLike
from charshrink.report.page import embedded_figures, write_page
from charshrink.results.outputs import outputs_of
from charshrink.study.methods import LABELS
from charshrink.study.protocol import PER_CLASS, TEST, VALIDATION


def write_simulation_report(
    path: PathLike, summary: DataFrame, settings: Mapping[str, Any], captions: Mapping[str, str] | None = None
) -> None:
    write_page(
        path,
        "simulation.html",
        settings,
        target="simulation",
        rows=summary.to_dict("records"),
        methods=list(summary["method"].unique()),
        labels=LABELS,
        sizes=(PER_CLASS, VALIDATION, TEST),
        figures=embedded_figures(
            Path(path).parent / "figures", captions or {o.name: o.caption for o in outputs_of(settings, "simulation")}
        ),
    )
