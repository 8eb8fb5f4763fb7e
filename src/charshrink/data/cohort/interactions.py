"""Covariates whose effects depend on each other, as a drug's does on a receptor, and all the terms of a model.

Genes that mirror such a pair seem to add to the covariates unless the model has their product.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.special import fdtrc

from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.terms import Annotations, coded, covariates_of, is_known, learn_coding, width_of
from charshrink.data.dataset import Dataset
from charshrink.data.options import find
from charshrink.outcomes.base import Outcome
from charshrink.results.records import Covariate

EVIDENT = 0.02  # the p-value below which a product enters the model
PER_TERM = 10  # samples for each column of a product


def learn_terms(
    annotations: Annotations, rows: Ints, outcome: Outcome, groups: Ints, batch: str | None = None
) -> list[Covariate]:
    """The coding of the covariates in `rows`, whose `outcome` this is, with each interaction that they show."""
    coding = learn_coding(annotations, rows, outcome.effective_sample_size(groups), batch)
    pairs = list(combinations([own for own in coding if not find(batch, [own["name"]])], 2))
    if not pairs:
        return coding
    main, response = np.column_stack([np.ones(len(rows)), coded(coding, annotations, rows)]), outcome.working_response()
    for first, second in pairs:
        product = _product(first, second, annotations, rows)
        if 0 < PER_TERM * product.shape[1] <= len(rows) and _p_of_adding(product, main, response) < EVIDENT:
            second.setdefault("crosses", []).append(first["name"])
    return coding


def _p_of_adding(columns: Floats, others: Floats, response: Floats) -> float:
    """The F test of some columns, given the others."""
    fits = []
    for design in (others, np.hstack([others, columns])):
        coef, _, rank, _ = np.linalg.lstsq(design, response, rcond=1e-9)
        fits.append((((response - design @ coef) ** 2).sum(), rank))
    (before, smaller), (after, larger) = fits
    added, left = (max(response.shape[1] - 1, 1) * count for count in (larger - smaller, len(response) - larger))
    if added < 1 or left < 1:
        return 1.0
    return float(fdtrc(added, left, max(before - after, 0) / added / (after / left + 1e-300)))


def _factor_columns(covariate: Covariate) -> list[int]:
    """The columns that enter a product: a number's first curve, or each level but the commonest."""
    if "levels" not in covariate:
        return [0][: width_of(covariate)]
    return np.argsort(list(covariate["levels"].values()), kind="stable")[:-1].tolist()


def _product(first: Covariate, second: Covariate, annotations: Annotations, rows: Ints) -> Floats:
    """An indicator is doubled, which gives it about the spread of a standardised number."""
    a, b = (
        (2 if "levels" in own else 1) * coded([own], annotations, rows)[:, _factor_columns(own)]
        for own in (first, second)
    )
    return (a[:, :, None] * b[:, None, :]).reshape(len(rows), a.shape[1] * b.shape[1])


def _pairs(covariates: Sequence[Covariate]) -> list[tuple[Covariate, Covariate]]:
    by_name = {own["name"]: own for own in covariates}
    return [(by_name[name], own) for own in covariates for name in own.get("crosses", ())]


def interaction_width(covariates: Sequence[Covariate]) -> int:
    return sum(len(_factor_columns(first)) * len(_factor_columns(second)) for first, second in _pairs(covariates))


def interactions(covariates: Sequence[Covariate], annotations: Annotations, rows: Ints) -> Iterator[tuple[str, Floats]]:
    """Yields the name and the columns of each."""
    for first, second in _pairs(covariates):
        yield f"{first['name']} × {second['name']}", _product(first, second, annotations, rows)


def all_terms(covariates: Sequence[Covariate], annotations: Annotations, rows: Ints) -> Floats:
    """Returns the covariates' own columns, and then those of their interactions."""
    products = (columns for _, columns in interactions(covariates, annotations, rows))
    return np.hstack([coded(covariates, annotations, rows), *products])


def design_columns(dataset: Dataset, covariates: Iterable[str], batch: str | None = None) -> Floats:
    """Returns the terms of the batch and the covariates (samples×terms), with a mark for being unknown in each."""
    annotations, rows = covariates_of(dataset, [batch, *covariates]), np.arange(len(dataset.samples))
    if not annotations:
        return np.empty((len(rows), 0))
    coding = learn_terms(annotations, rows, dataset.outcome, dataset.groups, batch)
    unknown = [~is_known(covariate, annotations) for covariate in coding]
    return np.column_stack([all_terms(coding, annotations, rows), *(marks for marks in unknown if marks.any())])
