"""A saved model's file: plain JSON, its checks, and the migrations from earlier formats."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np

from charshrink.data.cohort.interactions import interaction_width
from charshrink.data.cohort.terms import width_of
from charshrink.errors import InputError
from charshrink.files import PathLike, read_json, write_text
from charshrink.outcomes.kinds import CLASSES, KINDS

FORMAT, VERSION = "charshrink-model", 5
Content = dict[str, Any]
_CURE = "Use a file from results/<name>/models/, unedited"


def write(path: PathLike, parts: Content) -> None:
    content = {"format": FORMAT, "format_version": VERSION} | parts
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, default=np.ndarray.tolist) + "\n")


def read(path: PathLike) -> Content:
    """A file's parts in the current format, checked, with its numbers as arrays."""
    try:
        content = read_json(path)
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", _CURE) from None
    except (ValueError, RecursionError):
        raise InputError(path, "it is not JSON, or is truncated", _CURE) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(path, "it is not a charshrink model", _CURE)
    version = content.get("format_version")
    if version not in range(1, VERSION + 1):
        cause = f"its format version is {version}, and this release reads up to {VERSION}"
        raise InputError(path, cause, "Upgrade charshrink")
    with damage_reported(path):
        _migrate(content)
        _check_rule(content)
        _check_additions(content)
        if content["reference"] is not None:
            _check_reference(content["reference"], content)
    return content


@contextmanager
def damage_reported(path: PathLike) -> Iterator[None]:
    try:
        yield
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(path, f"the model is damaged ({error})", _CURE) from None


def _migrate(content: Content) -> None:
    if content["format_version"] < 2:  # it knows nothing of its classes' means, and its logcpm has no `counts`
        content["reference"] = None
    if content["format_version"] < 3:  # it is of classes, and knows nothing of its genes' correlations
        content |= {"kind": CLASSES, "learnt": {}, "joint": None, "site": None, "aliases": {}}
        if content["reference"] is not None:
            content["reference"] |= {"anchors": [], "loadings": [], "agreement": []}
    if content["format_version"] < 4:  # it has no sets or intervals, and its covariates are straight lines
        content["margins"] = {}
    if content["format_version"] < 5:  # its classes share one margin, and its covariates do not interact
        content["class_margins"] = []


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("its parts do not fit together")


def _require_possible(what: str, condition: object) -> None:
    if not np.all(np.asarray(condition)):
        raise ValueError(f"it has impossible numbers in `{what}`")


def _make_arrays(part: Content, **shapes: tuple[int, ...]) -> None:
    for name, shape in shapes.items():
        part[name] = np.array(part[name], float)
        _require(part[name].shape == shape and np.isfinite(part[name]).all())


def _check_names(part: Content) -> None:
    _require(all(isinstance(text, str) for text in part["genes"] + part["symbols"]))
    _require(len(part["genes"]) == len(part["symbols"]))


def _check_rule(content: Content) -> None:
    _require(content["kind"] in KINDS and bool(content["classes"]) == (content["kind"] == CLASSES))
    J, p = len(content["classes"]) or 1, len(content["genes"])
    _make_arrays(content, imputation=(p,), spread=(p,), coef=(J, p), intercept=(J,))
    _check_names(content)
    _require(all(isinstance(name, str) for name in content["classes"]))
    transform = content["transform"]
    _require(transform["name"] in ("log2", "logcpm", "none"))
    _require_possible("floor", 0 < transform["floor"] < np.inf)
    _require_possible("training", content["training"]["features"] > 0)
    _require_possible("spread", content["spread"] >= 0)
    if counts := transform.get("counts"):
        _require_possible("counts", [0 < x < np.inf for x in (counts["prior"], *counts["reference"].values())])


def _check_reference(reference: Content, content: Content) -> None:
    J, m = len(content["classes"]) or len(reference["shares"]), len(reference["genes"])
    _make_arrays(reference, shares=(J,), priors=(J,), means=(J, m), within=(m,))
    _check_names(reference)
    anchors = reference["anchors"]
    reference["loadings"] = np.array(reference["loadings"], float) if anchors else np.empty((0, 0))
    _require(all(isinstance(place, int) and 0 <= place < m for place in anchors))
    _require(reference["loadings"].ndim == 2 and len(reference["loadings"]) == len(anchors))
    _require(np.isfinite(reference["loadings"]).all() and np.isfinite(reference["agreement"]).all())
    _require(len(reference["agreement"]) == (2 if anchors else 0))
    _require_possible("limit", reference["limit"] > 0)
    _require_possible("within", reference["within"] >= 0)
    _require_possible("agreement", [0 <= share <= 1 for share in reference["agreement"]])
    for name in ("shares", "priors"):
        _require_possible(name, [*(reference[name] > 0), abs(reference[name].sum() - 1) < 1e-3])
    _require(reference["genes"][: len(content["genes"])] == content["genes"])


def _check_additions(content: Content) -> None:
    site = content["site"]
    _require(all(isinstance(name, str) for names in content["aliases"].values() for name in names))
    _require(site is None or isinstance(site["distrust"], str))
    _require(len(content["class_margins"]) in (0, len(content["classes"])))
    for margins in (content["margins"], *content["class_margins"]):
        _require(margins.keys() == content["margins"].keys())
        rising = [0, *(np.inf if margins[key] is None else margins[key] for key in sorted(margins, key=float))]
        _require_possible("margins", [smaller <= larger for smaller, larger in pairwise(rising)])
    if content["joint"] is not None:
        _check_joint(content["joint"], len(content["intercept"]))


def _check_joint(joint: Content, scores: int) -> None:
    covariates = joint["covariates"]
    for part in covariates:
        if "levels" in part:
            _require_possible("levels", [0 < share <= 1 for share in part["levels"].values()])
            continue
        _require_possible("covariates", 0 < part["spread"] < np.inf and np.isfinite(part["centre"]))
        for curve in part.get("curves", ()):
            _make_arrays({"points": part["points"], "curve": curve}, points=(len(curve),), curve=(len(curve),))
            _require_possible("points", np.diff(part["points"]) > 0)
    columns = sum(map(width_of, covariates)) + interaction_width(covariates)
    _make_arrays(dict(joint), weights=(columns, scores) if columns else (0,), intercept=(scores,), slope=())
    _require_possible("slope", joint["slope"] >= 0)
