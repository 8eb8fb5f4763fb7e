"""A saved model's file: plain JSON, its checks, and the migrations from earlier formats."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from charshrink.data.cohort.terms import width_of
from charshrink.errors import InputError
from charshrink.files import PathLike, read_json, write_text
from charshrink.outcomes.kinds import CLASSES, KINDS

FORMAT, VERSION = "charshrink-model", 4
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


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("its parts do not fit together")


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
    _require(transform["floor"] > 0 and content["training"]["features"] > 0)
    if counts := transform.get("counts"):
        _require(min(counts["prior"], *counts["reference"].values()) > 0)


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
    _require(min(reference["limit"], *reference["shares"], *reference["priors"]) > 0)
    _require(reference["genes"][: len(content["genes"])] == content["genes"])


def _check_additions(content: Content) -> None:
    joint, site = content["joint"], content["site"]
    _require(all(isinstance(name, str) for names in content["aliases"].values() for name in names))
    _require(site is None or isinstance(site["distrust"], str))
    _require(all(margin is None or margin >= 0 for margin in content["margins"].values()))
    if joint is not None:
        for part in (part for part in joint["covariates"] if "levels" not in part):
            _require(part["spread"] > 0 and np.isfinite(part["centre"]))
            for curve in part.get("curves", ()):
                _make_arrays({"points": part["points"], "curve": curve}, points=(len(curve),), curve=(len(curve),))
        columns = sum(map(width_of, joint["covariates"]))
        scores = len(content["intercept"])
        _make_arrays(dict(joint), weights=(columns, scores) if columns else (0,), intercept=(scores,), slope=())
