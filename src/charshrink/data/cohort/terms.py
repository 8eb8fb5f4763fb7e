"""Covariates as the columns of a model, in the joint model and in the genes' tests alike.

Genes that only mirror a covariate seem to add to it wherever it is modelled badly. So a number may bend, a number with
a few values is a category, and a patient who lacks a covariate is left out of the comparison.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.cohort.labels import MOST_CODES, folded, is_unknown
from charshrink.data.cohort.numbers import read_numbers
from charshrink.data.cohort.variables import Categorical, amounts
from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.moved import forwarding
from charshrink.outcomes.response import FEWEST_SAMPLES
from charshrink.results.records import Covariate

Annotations = Mapping[str, Sequence[str]]
POINTS = 41  # quantiles at which a number's curves are kept
# The effective sample size for each covariate that a spline needs, and the quantiles of its knots (Harrell, 2015).
KNOTS = ((100, (0.05, 0.275, 0.5, 0.725, 0.95)), (50, (0.05, 0.35, 0.65, 0.95)), (20, (0.1, 0.5, 0.9)))
NEW = 0.002  # the share of its variance that a curve must add to the earlier ones
PER_LEVEL = 5  # samples, from which a number with a few values is a category
FARTHEST = 4.0  # standard deviations, at which a model of format 3 clips a number
BEYOND = 1.5  # standard deviations outside the training range, from which a value is far from it
# A number is in another unit from this factor beyond the training range. A lone one among sound ones needs a larger.
OTHER_UNIT, LONE_OTHER_UNIT = 3.0, 5.0
FAR_OF_FORMAT_3 = 6.0  # standard deviations from the mean; such a model does not know the range


def level_of(text: str) -> str:
    return "" if is_unknown(text) else folded(text).removesuffix(".0")


def covariates_of(dataset: Dataset, names: Iterable[str | None]) -> dict[str, list[str]]:
    own = [find(name, dataset.annotations) or name for name in names if name]
    return {name: (Categorical if name in dataset.categories else list)(dataset.annotations[name]) for name in own}


def learn_coding(annotations: Annotations, rows: Ints, size: float, batch: str | None = None) -> list[Covariate]:
    """From these samples alone, whose effective sample `size` decides how far a number may bend."""
    covariates: list[Covariate] = []
    for name, texts in annotations.items():
        values = None if find(batch, [name]) else amounts(name, texts)
        known = np.empty(0) if values is None else values[~np.isnan(values)]
        if values is None or len(set(known)) <= min(MOST_CODES, len(known) / PER_LEVEL):
            counts = Counter(filter(None, (level_of(texts[i]) for i in rows)))
            covariates.append({"name": name, "levels": {level: n / counts.total() for level, n in counts.items()}})
        else:
            own = values[rows][~np.isnan(values[rows])]
            covariates.append(_number(name, own if len(own) else np.zeros(1), size / len(annotations)))
    return covariates


def _number(name: str, values: Floats, size: float) -> Covariate:
    """A restricted cubic spline on the ranks' normal scores, with a line and a parabola in the values themselves."""
    ordered = np.sort(values)
    points = np.unique(np.quantile(values, np.linspace(0, 1, POINTS)))
    ranks = (ordered.searchsorted(points, "left") + ordered.searchsorted(points, "right")) / 2
    scores = ndtri((ranks + 0.5) / (len(values) + 1))
    knots = next((ndtri(np.array(shares)) for needed, shares in KNOTS if size >= needed), None)
    candidates = [scores] if knots is None else [scores, *_bends(scores, knots), points]
    if size >= KNOTS[0][0]:
        candidates.append((points - values.mean()) ** 2)
    curves: list[Floats] = []
    for curve in candidates:  # made orthonormal over the samples, so that one ridge suits them all
        curve = curve - np.interp(values, points, curve).mean()
        before = np.interp(values, points, curve).var()
        for earlier in curves:
            curve = curve - earlier * np.mean(np.interp(values, points, curve) * np.interp(values, points, earlier))
        if (variance := np.interp(values, points, curve).var()) > NEW * before:
            curves.append(curve / np.sqrt(variance))
    return {
        "name": name,
        "centre": float(values.mean()),
        "spread": float(values.std()) or 1.0,
        "points": points.tolist(),
        "curves": [curve.tolist() for curve in curves],
    }


def _bends(x: Floats, knots: Floats) -> list[Floats]:
    """The nonlinear terms of a cubic spline that is straight beyond its outer knots (Hastie et al., 2009, eq. 5.5)."""
    cubes = np.maximum(x[:, None] - knots, 0) ** 3
    scaled = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    terms = (scaled[:, :-1] - scaled[:, -1:]).T
    line = np.column_stack([np.ones(len(x)), x])
    return [term - line @ np.linalg.lstsq(line, term)[0] for term in terms if term.any()]


def width_of(covariate: Covariate) -> int:
    """The number of its columns."""
    return len(covariate["levels"]) if "levels" in covariate else len(covariate.get("curves", [()]))


def _values(covariate: Covariate, annotations: Annotations) -> Floats:
    return read_numbers("covariates", covariate["name"], annotations[covariate["name"]]).values


def on_curves(covariate: Covariate, values: Floats) -> Floats:
    """Returns a number's columns (n×curves) at these values. They are flat beyond the training range."""
    if "curves" not in covariate:
        z = (values - covariate["centre"]) / covariate["spread"]
        return np.clip(np.nan_to_num(z), -FARTHEST, FARTHEST)[:, None]
    columns = [np.interp(values, covariate["points"], curve) for curve in covariate["curves"]]
    return np.nan_to_num(np.reshape(columns, (len(columns), len(values))).T)


def coded(covariates: Sequence[Covariate], annotations: Annotations, rows: Ints) -> Floats:
    """Returns the centred columns (rows×terms). A missing value, and a level that is not known, count as average."""
    columns: list[Floats] = [np.empty((len(rows), 0))]
    for covariate in covariates:
        if "levels" in covariate:
            shares = covariate["levels"]
            levels = np.array([level_of(annotations[covariate["name"]][i]) for i in rows], object)
            marks = levels[:, None] == np.array(list(shares), object)
            columns.append((marks - np.array(list(shares.values()))) * marks.any(axis=1, keepdims=True))
        else:
            columns.append(on_curves(covariate, _values(covariate, annotations)[rows]))
    return np.hstack(columns)


def is_known(covariate: Covariate, annotations: Annotations) -> Bools:
    """Which samples have a value that the coding can use."""
    if "levels" in covariate:
        return np.array([level_of(text) in covariate["levels"] for text in annotations[covariate["name"]]])
    return ~np.isnan(_values(covariate, annotations))


def is_far(covariate: Covariate, annotations: Annotations) -> Bools:
    """Which samples have a number far outside the training range."""
    if "levels" in covariate:
        return np.zeros(len(annotations[covariate["name"]]), bool)
    values, spread = _values(covariate, annotations), covariate["spread"]
    if "points" not in covariate:
        return np.abs(values - covariate["centre"]) > FAR_OF_FORMAT_3 * spread
    return (values < covariate["points"][0] - BEYOND * spread) | (values > covariate["points"][-1] + BEYOND * spread)


def is_in_other_unit(covariate: Covariate, annotations: Annotations) -> Bools:
    """Which of the far samples are off by a factor, as months are from years. An older patient is only far."""
    far = is_far(covariate, annotations)
    if "points" not in covariate or not far.any():
        return far
    values, points = _values(covariate, annotations), np.array(covariate["points"])
    known = values[~np.isnan(values)]
    mostly_far = far.sum() > len(known) / 2
    if mostly_far and len(known) >= PER_LEVEL and not 1 / 2 < np.median(known) / (covariate["centre"] or 1) < 2:
        return ~np.isnan(values)
    factor = OTHER_UNIT if mostly_far else LONE_OTHER_UNIT
    too_small = (points[0] > 0) & (values < points[0] / factor)
    return far & (too_small | (np.abs(values) > factor * np.abs(points).max()))


def complete_cases(dataset: Dataset, covariates: Sequence[str]) -> Bools:
    """Which samples have every covariate; or all of them, if those are too few to learn from."""
    complete = np.ones(len(dataset.samples), bool)
    for name, texts in covariates_of(dataset, covariates).items():
        values = amounts(name, texts)
        complete &= [not is_unknown(text) for text in texts] if values is None else ~np.isnan(values)
    enough = complete.sum() >= FEWEST_SAMPLES and dataset.outcome.is_fittable(complete)
    return complete if enough else np.ones(len(complete), bool)


def with_covariates(dataset: Dataset, covariates: Sequence[str]) -> Dataset:
    """The `complete_cases` as a data set."""
    complete = complete_cases(dataset, covariates)
    return dataset if complete.all() else dataset.subset(np.flatnonzero(complete))


__getattr__ = forwarding(__name__)  # `design_columns` is in `interactions`
