"""What the study's page and the simulation's share."""

import base64
import os
import platform
import re
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

import charshrink
from charshrink.files import PathLike, write_text
from charshrink.pipeline.command import COMMAND
from charshrink.pipeline.config import as_config
from charshrink.results.outputs import NOTICE

LIBRARIES = ("snakemake", "numpy", "scipy", "pandas", "scikit-learn", "numba", "GEOparse", "matplotlib", "seaborn")


def versions() -> dict[str, str]:
    found = {"charshrink": charshrink.__version__, "Python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):  # a conda environment need not hold Snakemake
            found[name] = metadata.version(name)
    return found


def embedded_figures(folder: Path, captions: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """Each figure's caption, its PNG as a data URI, and the width in pixels at which its text matches the page's."""
    figures = {}
    for name, caption in captions.items():
        image = (folder / f"{name}.png").read_bytes()
        uri, width = "data:image/png;base64," + base64.b64encode(image).decode(), int.from_bytes(image[16:20])
        figures[name] = {"name": name, "caption": caption, "uri": uri, "width": round(0.62 * width)}
        figures[name]["is_notice"] = f"Comment\0{NOTICE}".encode() in image
    return figures


def percent(share: float, digits: int = 1) -> str:
    return "–" if share != share else f"{round(100 * share, digits) + 0.0:.{digits}f}"


def number(value: float, style: str = ",.0f") -> str:
    return "–" if value != value else format(value, style)


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else number(p, ".3f")


def code_spans(text: str) -> Markup:
    """Text, escaped, with what stands between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def records(table: Any) -> list[dict[str, Any]]:
    return table.to_dict("records")


def write_page(path: PathLike, template: str, settings: Mapping[str, Any], target: str = "", **content: Any) -> None:
    """Render a template. Everything that it is given is escaped, so a user's text stays text.

    `target` is the one that Snakemake must be given to make this page.
    """
    environment = Environment(loader=PackageLoader("charshrink.report"), autoescape=True, undefined=StrictUndefined)
    environment.filters |= {
        "percent": percent,
        "number": number,
        "p_value": p_value,
        "code": code_spans,
        "rows": records,
    }
    environment.globals |= {"ranged": ranged, "spanned": spanned}
    config = yaml.safe_dump(as_config(settings), sort_keys=False, allow_unicode=True, default_flow_style=None)
    command = os.environ.get(COMMAND, "snakemake --cores all")
    if target and target not in command.split():
        command = command.replace(" --cores", f" {target} --cores", 1)
    run = {"command": command, "settings": settings, "config": config, "versions": versions()}
    page = environment.get_template(template).render(**run, **content)
    write_text(path, page)


def ranged(row: Any, name: str, style: str = ".2f") -> str:
    """Returns a column of a row, with its `_low` and `_high` in brackets."""
    value, low, high = (number(row[name + end], style) for end in ("", "_low", "_high"))
    return f"{value} ({low} to {high})"


def spanned(row: Any, name: str) -> str:
    """Returns the same for a share, in percent."""
    value, low, high = (percent(row[name + end], 0) for end in ("", "_low", "_high"))
    return f"{value} ({low}–{high})"


def covered(row: Any) -> dict[str, str]:
    """Returns the cell for a cohort's coverage, if its table has that column."""
    return {"Coverage, %": percent(row["coverage"], 0)} if "coverage" in row else {}
