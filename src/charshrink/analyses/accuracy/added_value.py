"""Whether the genes add anything to the covariates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.scoring import Scoring
from charshrink.analyses.statistics.inference import RESAMPLING_VARIANCE, UNKNOWN, named, paired_gain
from charshrink.analyses.statistics.units import units
from charshrink.arrays import Floats
from charshrink.data.cohort.interactions import interactions, learn_terms
from charshrink.data.cohort.terms import Annotations, coded, complete_cases, covariates_of, on_curves
from charshrink.data.cohort.variables import amounts
from charshrink.data.dataset import Dataset
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.kinds import SCORES
from charshrink.results.records import ADDED_MODELS, AddedRecord, Covariate

BENT = 0.01  # the p-value of a bend; each false one is likely to make the whole curve seem significant


class Added(NamedTuple):
    """The splits' `records`, and each sample's `held_out` scores from the genes, in the fit to all samples."""

    dataset: Dataset
    records: Sequence[AddedRecord]
    held_out: Floats = np.empty(0)
    covariates: Sequence[str] = ()
    batch: str | None = None


def added_value(source: Added) -> pd.DataFrame:
    """Each model's score, and its gain over the covariates on the same splits."""
    dataset, metric = source.dataset, source.dataset.outcome.signal_score
    tested = np.unique([row for record in source.records for row in record["test"]]).astype(int)
    outcome, groups = dataset.outcome.take(tested), dataset.groups[tested]
    scores = pd.DataFrame([record["scores"] for record in source.records], dtype=float).dropna()
    ratio, rows = float(np.mean([record["ratio"] for record in source.records])), []
    for model in ADDED_MODELS:
        gain: Any = (0.0, 0.0, 0.0) if len(scores) else UNKNOWN
        if model != "covariates" and len(scores):
            differences = (scores[model] - scores["covariates"]).to_numpy()
            gain = paired_gain(differences, ratio, len(set(groups)), SCORES[metric].span)[:3]
        score = Scoring.of(outcome).signal_interval(scores[model].to_numpy(), ratio, outcome, groups)
        rows.append({"model": model, "metric": metric, **named("score", score), **named("gain", gain)})
    converged = all(record["converged"] for record in source.records)
    samples = complete_cases(dataset, source.covariates).sum()
    return pd.DataFrame(rows).assign(converged=converged, samples=samples, subjects=len(set(groups)))


class Term(NamedTuple):
    """A row of the table: what it `compares`, its `columns` (n×q), and the `contrast` (q) of their coefficients."""

    name: str
    compares: str
    columns: Floats
    contrast: Floats
    straight: tuple[Floats, float] | None = None  # a number as one column, and its unit


def adjusted(source: Added) -> pd.DataFrame:
    """Each term's effect given all the others, as REMARK asks (McShane et al., 2005). Repeats count once.

    Each sample's held-out score rests on the others' outcomes, which doubles the variance of the signature's effect.
    """
    complete = np.flatnonzero(complete_cases(source.dataset, source.covariates))
    rows = complete[units(source.dataset.subset(complete))[0]]
    dataset = replace(source.dataset.subset(rows), cohorts=np.empty(0, int))  # pooled cohorts are a term instead
    annotations = covariates_of(dataset, [*source.covariates, source.batch])
    return effects_table(dataset, annotations, source.held_out[rows], source.batch, RESAMPLING_VARIANCE)


def effects_table(
    dataset: Dataset, annotations: Annotations, genes: Floats, batch: str | None = None, inflation: float = 1.0
) -> pd.DataFrame:
    """One regression of the outcome on the `genes`' scores and the `annotations`. The former get the `inflation`."""
    outcome, scoring, everyone = dataset.outcome, Scoring.of(dataset.outcome), np.arange(len(genes))
    coding = learn_terms(annotations, everyone, outcome, dataset.groups, batch)
    terms = [term for covariate in coding for term in _terms(covariate, annotations[covariate["name"]])]
    for name, product in interactions(coding, annotations, everyone):
        terms.append(Term(name, "their interaction", product, np.zeros(product.shape[1])))
    terms = [_straightened(term, terms, outcome, genes) for term in terms]
    columns = _columns(terms, len(genes))
    signature = Term("signature", "one standard deviation", np.empty(0), np.ones(1))
    table = []
    for fit in scoring.regressions(outcome, genes, columns):
        start = 0
        for term in (signature, *terms):
            place, contrast = slice(start, start + len(term.contrast)), np.zeros(len(fit.coef))
            contrast[place], start = term.contrast, place.stop
            own = inflation if term is signature else 1.0
            effect, low, high = fit.effect(contrast, own) if contrast.any() else UNKNOWN
            row: dict[str, Any] = {"term": term.name, "compares": term.compares} | ({"class": fit.of} if fit.of else {})
            row |= {"effect": effect, "low": low, "high": high, "p": fit.p(place, own), "measure": scoring.measure}
            table.append(row | {"samples": len(genes), "converged": fit.converged, "penalised": fit.penalised})
    return pd.DataFrame(table)


def _columns(terms: Sequence[Term], samples: int) -> Floats:
    return np.hstack([np.empty((samples, 0)), *(term.columns for term in terms)])


def _in_round_units(values: Floats, spread: float) -> tuple[Floats, float]:
    """A number in the power of ten that is near its `spread`, and that unit."""
    unit = 10.0 ** np.floor(np.log10(spread) + 0.3)
    return np.nan_to_num(values - np.nanmean(values))[:, None] / unit, unit


def _straightened(term: Term, terms: Sequence[Term], outcome: Outcome, genes: Floats) -> Term:
    """A number as a straight line, unless its curve fits clearly better."""
    if term.straight is None:
        return term
    line, unit = term.straight
    known = np.column_stack([np.ones(len(line)), line])
    directions, sizes, _ = np.linalg.svd(term.columns - known @ np.linalg.lstsq(known, term.columns)[0], False)
    bends = directions[:, sizes > 1e-6 * np.sqrt(len(line))] * np.sqrt(len(line))
    columns = np.hstack([bends, line, _columns([other for other in terms if other is not term], len(line))])
    fits = Scoring.of(outcome).regressions(outcome, genes, columns) if bends.size else ()
    if any(fit.p(slice(1, 1 + bends.shape[1])) < BENT for fit in fits):
        return term
    return Term(term.name, f"per {unit:g}", line, np.ones(1))


def _terms(covariate: Covariate, texts: Sequence[str]) -> Iterator[Term]:
    """Each level against the commonest; or a number's upper quartile against its lower, since its curve may bend."""
    name = covariate["name"]
    columns = coded([covariate], {name: texts}, np.arange(len(texts)))
    if "levels" in covariate:
        levels = list(covariate["levels"])
        spelt = [texts[row] for row in columns.argmax(axis=0)] if levels else []
        usual = max(range(len(levels)), key=lambda i: covariate["levels"][levels[i]], default=0)
        for i in sorted(set(range(len(levels))) - {usual}, key=levels.__getitem__):
            yield Term(f"{name}: {spelt[i]}", f"against {spelt[usual]}", columns[:, [i]], np.ones(1))
    elif columns.size:
        values = np.asarray(amounts(name, texts))
        ends = np.nanquantile(values, [0.25, 0.75])
        ends = ends if ends[0] < ends[1] else np.nanquantile(values, [0, 1])
        lower, upper = on_curves(covariate, ends)
        yield Term(
            name,
            f"{ends[1]:.4g} against {ends[0]:.4g}",
            columns,
            upper - lower,
            _in_round_units(values, ends[1] - ends[0]),
        )
