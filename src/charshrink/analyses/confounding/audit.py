"""Whether something other than the genes could explain the result: an annotation, or the samples' quality."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from charshrink.analyses.accuracy.summary import score_intervals
from charshrink.analyses.confounding.adjustment import adjust_for
from charshrink.analyses.scoring import Scoring
from charshrink.analyses.statistics.inference import LEVEL, holm
from charshrink.analyses.statistics.units import unit_means, units
from charshrink.analyses.study import Study
from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.batches import without_offsets
from charshrink.data.cohort.interactions import design_columns
from charshrink.data.cohort.non_genes import closest_to_outcome
from charshrink.data.cohort.repeats import kept_together, ungrouped_pairs
from charshrink.data.cohort.sex import INFERRED_SEX, inferred_sex
from charshrink.data.cohort.variables import amounts, categories, indicators
from charshrink.data.dataset import Dataset
from charshrink.data.names import names_a_subject, words
from charshrink.data.options import find

PERMUTATIONS = 4999
MOST_PERMUTED = 500  # units, beyond which the χ² distribution serves
NEARLY = 0.95  # the rank correlation from which a feature nearly is the outcome
FLAGGED = ("confounder", "coincides", "repeats", "outcome")
# The strength from which the genes must be shown to add to a variable.
# Quality differs a little between most real tissues, so it needs more.
STRONG = {"category": 0.3, "number": 0.3, "covariates": 0.3, "quality": 0.5}
COLUMNS = ["variable", "kind", "samples", "p", "strength", "error_alone", "error_guessing", "finding"]
_SEX = re.compile(r"\b(sex|gender|(fe)?males?|(wo)?m[ae]n)\b")
_ID_LIKE = re.compile(r"\b(id|identifier|accession|barcode|index|row)$|^(sample|patient|subject) (number|no)$")


class Variable(NamedTuple):
    """`values` has a row per sample, NaN where unknown: one column of amounts, or one for each category."""

    name: str
    kind: str
    values: Floats


def audit(study: Study) -> pd.DataFrame:
    """`finding` is one of `FLAGGED`, "associated" (but the result survives it), "synonym" or empty."""
    dataset, asked, scoring = study.dataset, study.questions, Scoring.of(study.dataset.outcome)
    variables = [*_annotations(dataset, asked.group, asked.batch), *_unrecorded_sex(dataset), *_quality(dataset)]
    if len(asked.covariates) > 1:
        variables.append(Variable("covariates together", "covariates", design_columns(dataset, asked.covariates)))
    rows = list(filter(None, (_examine(study, variable) for variable in variables)))
    tested = [row for row in rows if row["finding"] != "synonym"]
    for row, p in zip(tested, holm(np.array([row["p"] for row in tested]))):
        row["p_holm"], adjustment = p, row["adjustment"]
        row |= {"signal_left": adjustment.signal_left, "genes_left": adjustment.genes_left}
        built_on = scoring.is_built_on(p < LEVEL and row["strength"] >= STRONG[row["kind"]], adjustment.add)
        if not row["finding"]:
            row["finding"] = "confounder" if adjustment.explains or built_on else "associated" if p < LEVEL else ""
    extra = [*_hidden_repeats(study), *_near_outcome(dataset)]
    columns = [*COLUMNS, "p_holm", "flagged", "signal_left", "genes_left"]
    table = pd.DataFrame(rows + extra)
    table = table.reindex(columns=columns + [name for name in table if name not in (*columns, "adjustment")])
    table = table.astype({"p": float, "strength": float, "finding": object}).assign(
        flagged=table["finding"].isin(FLAGGED)
    )
    return table.sort_values(["flagged", "p", "strength"], ascending=[False, True, False], kind="stable")


def _annotations(dataset: Dataset, group: str | None, batch: str | None) -> Iterator[Variable]:
    """All but the outcome and its kin, the subjects, IDs, and pooled cohorts, which no model can tell apart."""
    for name, texts in dataset.annotations.items():
        if name in (dataset.label, *dataset.outcome_columns, find(group, dataset.annotations)):
            continue
        if Scoring.of(dataset.outcome).is_outcomes_kin(name) or (dataset.pool and name == dataset.batch):
            continue
        codes, declared = categories(texts), name == find(batch, dataset.annotations)
        names_things = name in dataset.categories or names_a_subject(name) or _ID_LIKE.search(words(name))
        values = None if declared or names_things else amounts(name, texts)
        if values is not None:
            yield Variable(name, "number", values[:, None])
        elif 2 <= codes.max() + 1 <= (codes >= 0).sum() / 2 or (declared and codes.max() > 0):
            yield Variable(name, "category", np.where(codes[:, None] < 0, np.nan, np.eye(codes.max() + 1)[codes]))


def _unrecorded_sex(dataset: Dataset) -> Iterator[Variable]:
    """Unless the file records it, as an annotation or as the classes."""
    recorded = any(
        _SEX.search(words(name)) or {text.casefold() for text in texts} >= {"male", "female"}
        for name, texts in dataset.annotations.items()
    )
    if not recorded and not _SEX.search(words(" ".join(dataset.classes))) and (sex := inferred_sex(dataset)):
        yield Variable(INFERRED_SEX, "category", np.eye(2)[categories(sex)])


def _quality(dataset: Dataset) -> Iterator[Variable]:
    """The median and spread leave out the fifth of the genes that differ most, lest a signature be blamed on itself."""
    X = dataset.values
    statistics = np.nan_to_num(dataset.outcome.association(X, np.arange(len(X)))[0])
    ordinary = statistics <= np.quantile(statistics, 0.8)
    quartiles = np.array([_quartiles(row[ordinary]) for row in X])
    measures = {"depth": np.log1p(dataset.depths)} if dataset.depths else {}
    measures |= {
        "median": quartiles[:, 1],
        "spread": quartiles[:, 2] - quartiles[:, 0],
        "missing": np.array([np.isnan(row).mean() for row in X]),
    }
    for name, values in measures.items():
        if dataset.pool:
            values = without_offsets(values[:, None], dataset.batches().values())[:, 0].round(9)
        yield Variable(f"sample {name}" if name in dataset.annotations else name, "quality", values[:, None])


def _quartiles(values: Floats) -> Floats:
    known = values[~np.isnan(values)]
    return np.quantile(known, [0.25, 0.5, 0.75]) if len(known) else np.full(3, np.nan)


def _examine(study: Study, variable: Variable) -> dict[str, Any] | None:
    dataset, scoring = study.dataset, Scoring.of(study.dataset.outcome)
    (first, unit), known = units(dataset), np.asarray(~np.isnan(variable.values).any(axis=1))
    means = unit_means(variable.values, unit)
    kept = ~np.isnan(means).any(axis=1)
    outcome = dataset.outcome.take(first[kept])
    if len(outcome) < 2 or not outcome.codes().std() or not outcome.working_response().any():
        return None  # it is known for one class alone, as a tumour's stage is
    p, strength = association(means[kept], scoring.audit_target(outcome))
    row = {"variable": variable.name, "kind": variable.kind, "samples": int(known.sum()), "p": p, "strength": strength}
    values, is_category, finding = variable.values[known], variable.kind == "category", ""
    row |= scoring.predicted_alone(dataset, values, known, is_category)
    if is_category:
        codes = values.argmax(axis=1)
        spans_subjects = len(set(zip(codes, dataset.groups[known]))) > len(set(codes))
        if names_a_subject(variable.name) and spans_subjects:
            finding = "repeats"
        else:
            finding = scoring.coincidence(dataset, variable.name, codes, known, study.questions.batch)
    adjustment = None if finding == "synonym" else adjust_for(study, variable.values)
    return row | {"finding": finding, "adjustment": adjustment}


def association(values: Floats, y: Ints | Floats) -> tuple[float, float]:
    """The p-value and the strength, from 0 to 1, of some columns' (units×m) association with y.

    y has the classes' codes, or any other outcome's working values as a column.

    The statistic is the sum of their squared canonical correlations. For categories that is Pearson's χ²/n, and the
    strength is Cramér's V; for one amount, which is ranked, it is the Kruskal–Wallis statistic over n − 1.
    """
    columns = pd.DataFrame(values.round(9)).rank().to_numpy() if values.shape[1] == 1 else values
    ours, classes = _basis(columns), _basis(indicators(y.astype(int)) if y.ndim == 1 else y.astype(float))
    n, ranks = len(y), (ours.shape[1], classes.shape[1])
    if not ranks[0]:
        return 1.0, 0.0
    observed, expected = ((ours.T @ classes) ** 2).sum(), ranks[0] * ranks[1] / (n - 1)
    tail = max(float(chdtrc(ranks[0] * ranks[1], (n - 1) * observed)), 1e-6)
    strength = float(np.sqrt(np.clip((observed - expected) / max(min(ranks) - expected, 1e-9), 0, 1)))
    if n > MOST_PERMUTED:
        return tail, strength
    rng, reached = np.random.default_rng(0), 0
    for start in range(0, PERMUTATIONS, 250):
        orders = rng.permuted(np.tile(np.arange(n), (min(250, PERMUTATIONS - start), 1)), axis=1)
        reached += int((((ours.T @ classes[orders]) ** 2).sum(axis=(1, 2)) >= observed - 1e-12).sum())
    p = (1 + reached) / (1 + PERMUTATIONS)
    if not reached:  # beyond what so many permutations can show
        p = min(p, tail)
    return float(p), strength


def _basis(columns: Floats) -> Floats:
    left, singular, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return left[:, singular > 1e-8]


def _hidden_repeats(study: Study) -> Iterator[dict[str, Any]]:
    """With the primary method's score when they are kept together, if that leaves enough subjects to try."""
    if sets := study.dataset.suspected:
        row = {"variable": "hidden repeats", "kind": "values", "samples": sum(map(len, sets)), "finding": "repeats"}
        if study.together:
            tied = replace(study.dataset, groups=kept_together(study.dataset))
            again = replace(study, dataset=tied, records=study.together)
            found, score = score_intervals(again, again.performance), tied.outcome.score_name
            row |= {f"{score}_together{end}": found[score + end] for end in ("", "_low", "_high")}
        yield row


def _near_outcome(dataset: Dataset) -> Iterator[dict[str, Any]]:
    for column, agreement in closest_to_outcome(dataset):
        if np.arctanh(min(agreement, 1 - 1e-9)) > max(np.arctanh(NEARLY), 5 / np.sqrt(len(dataset.samples) - 3)):
            row = {"variable": dataset.features[column], "kind": "feature", "samples": len(dataset.samples)}
            yield row | {"strength": agreement, "finding": "outcome"}


def untied(study: Study) -> pd.DataFrame:
    dataset = study.dataset
    names = dataset.outcome.columns().get("class", [""] * len(dataset.samples))
    rows = [
        (dataset.samples[a], dataset.samples[b], names[a], names[b], share) for a, b, share in ungrouped_pairs(dataset)
    ]
    table = pd.DataFrame(rows, columns=["sample_a", "sample_b", "class_a", "class_b", "distance"])
    return table.sort_values("distance")
