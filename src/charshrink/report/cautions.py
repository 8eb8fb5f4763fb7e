"""What could make the answer wrong, and what to do about it."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from charshrink.data.cohort.sex import INFERRED_SEX
from charshrink.data.options import find
from charshrink.errors import listed
from charshrink.outcomes.kinds import batch_of, is_pooled
from charshrink.report.answer import convergence
from charshrink.report.cohorts import held_out_batches
from charshrink.report.kinds import wording_for
from charshrink.report.page import percent
from charshrink.report.phrases import counted, in_words, with_interval
from charshrink.results.folder import Results

QUALITY = {
    "depth": "Sequencing depth",
    "median": "The samples' median value",
    "spread": "The spread of the samples' values",
    "missing": "The share of missing values",
}
MOST_VARIABLES = 3
_FITTED = {"added": "added_value", "validation": "validation", "batches": "batches"}


def cautions(results: Results, entry: Any, stages: Collection[str], permuted: bool = False) -> list[str]:
    found = [
        *results.about.get("cautions", ()),
        *_samples(results),
        *_confounders(results, entry),
        *_untestable(results),
    ]
    found += wording_for(results).cautions()
    if "validation" in stages:
        found += _cohorts(results)
    if "batches" in stages:
        found += _batches(results, entry)
    tables = [table for stage, table in _FITTED.items() if stage in stages] + (["permutation_test"] if permuted else [])
    if convergence(results)[1] or not all(results.table(name)["converged"].all() for name in tables):
        found.append("Some fits did not converge. The column `converged` of the tables shows which.")
    return found


def _confounders(results: Results, entry: Any) -> Iterator[str]:
    table = results.table("audit")
    flagged = (
        table[table["flagged"].astype(bool)]
        .sort_values("kind", key=lambda kinds: kinds != "values", kind="stable")
        .to_dict("records")
    )
    wording = wording_for(results)
    if not wording.covariates_can_confound:  # the first screen says what the genes add to them
        flagged = [
            row
            for row in flagged
            if row["kind"] != "covariates" and not find(row["variable"], entry.get("covariates", ()))
        ]
    quality = [row for row in flagged if row["kind"] == "quality"]
    flagged = [row for row in flagged if not any(row is other for other in quality[1:])]  # they have one cause
    outcome = wording.noun
    for row in flagged[:MOST_VARIABLES]:
        name = row["variable"]
        alone = _what_is_left(row)
        if row["kind"] == "values":
            yield _hidden_repeats(results, row)
        elif row["finding"] == "outcome":
            yield (
                f"The feature “{name}” nearly is the outcome (correlation {row['strength']:.2f}). Unless it is a real "
                f"measurement that is known beforehand, leave it out with `ignore: [{name}]`."
            )
        elif row["finding"] == "repeats":
            yield (
                f"Several samples share their “{name}”, so one person can be in both the training and the test "
                f"set. That is data leakage, and flatters the result. Set `group: {name}`."
            )
        elif row["finding"] == "coincides":
            yield (
                f"“{name}” coincides with the classes, so the classifier may have learnt it instead. Unless it is "
                "just another name for them, no analysis can separate the two: that takes samples of each class "
                f"under each “{name}”."
            )
        elif row["kind"] == "quality":
            cure = (
                "Use `transform: logcpm`."
                if name == "depth" and results.about["transform"]["name"] != "logcpm"
                else "Check whether all samples were collected, processed and normalised alike, and confirm the "
                "result on another cohort."
            )
            yield (
                f"{QUALITY[name.removeprefix('sample ')]} goes with {outcome}, and could explain the "
                f"result. {alone} {cure}"
            )
        elif name == INFERRED_SEX and not find(name, entry.get("covariates", ())):
            yield (
                f"Sex, as XIST and the Y genes show it, is confounded with {outcome}, and could explain the result. "
                f"{alone} Give `--covariate {name}`, or study one sex."
            )
        else:
            yield f"“{name}” is confounded with {outcome}, and could explain the result. {alone} {_cure(row, entry)}"
    if more := [f"“{row['variable']}”" for row in flagged[MOST_VARIABLES:]]:
        yield f"Also flagged, under “Confounding”: {in_words(more)}."


def _what_is_left(row: Any) -> str:
    parts = []
    if not math.isnan(row.get("genes_left", math.nan)):
        parts.append(f"Adjusting for it leaves {counted(int(row['genes_left']), 'supported gene')}.")
    if row.get("signal_left", math.nan) < 1:
        parts.append(f"It accounts for {min(1 - row['signal_left'], 1):.0%} of what the model predicts.")
    if row["error_alone"] <= row["error_guessing"] - 0.03:
        parts.append(
            f"By itself it predicts the class with an error of {percent(row['error_alone'], 0)}%, against "
            f"{percent(row['error_guessing'], 0)}% for guessing."
        )
    return " ".join(parts[:1] + parts[1:][-1:]) or "The genes are not shown to add to it."


def _hidden_repeats(results: Results, row: Any) -> str:
    pairs, column = results.table("near_duplicates"), f"{results.score_name}_together"
    example = f", such as {pairs['sample_a'].iloc[0]} and {pairs['sample_b'].iloc[0]}" if len(pairs) else ""
    together = "There would be too few subjects to study if they were kept together."
    if column in row:
        together = (
            f"With them kept together, the {results.score.label} is {with_interval(row, results.score_name, column)}."
        )
    return (
        f"{row['samples']:,} samples look like repeats of one another{example}. Repeats on both sides of a split are "
        f"data leakage, which flatters the result and the q-values. {together} If they are repeats, name their "
        "subjects with `group`."
    )


def _samples(results: Results) -> Iterator[str]:
    table = results.table("overview")
    flagged = table[table["flagged"].astype(bool)] if "flagged" in table else table[:0].assign(reason="", studied=True)
    for (reason, studied), rows in flagged.groupby(["reason", "studied"], sort=False):
        fate = "kept in the study; check them" if studied else "left out; `keep_flagged: true` keeps them"
        yield f"{counted(len(rows), 'sample')} ({listed(rows['sample'], 4)}): {fate}. For each, {reason}."


def _cure(row: Any, entry: Any) -> str:
    name = row["variable"]
    if find(batch_of(entry), [name]):
        return "The genes' tests adjust for it, but the random splits do not: go by the score within held-out batches."
    if row["kind"] == "covariates" or find(name, entry.get("covariates", ())):
        return "The genes' tests adjust for it, but the model does not: go by what the genes add to it."
    batch = f"If it is a batch, set `batch: {name}`. Otherwise list" if row["kind"] == "category" else "List"
    return f"{batch} it under `covariates`, unless it is a consequence of the outcome."


def _untestable(results: Results) -> Iterator[str]:
    table = results.table("gene_evidence")
    tested = table.assign(pair=table.get("pair", "the outcome")).groupby("pair", sort=False)["p"].count()
    if pairs := list(tested.index[tested == 0]):
        yield (
            f"No gene can be tested for {listed(pairs, 3)}, because the batch or the covariates account for that "
            "difference."
        )


def _cohorts(results: Results) -> Iterator[str]:
    for row in results.of_primary("validation").to_dict("records"):
        parts = [row["cautions"]] if row["cautions"] else []
        parts += results.cohorts[row["cohort"]].get("cautions", [])
        name, score = results.score_name, results.score
        if row["repeats"]:
            rest = (
                f"; without them the {score.label.removeprefix('test ')} is "
                f"{score.text(row[f'{name}_without_repeats'])}"
                if row["repeats"] < row["samples"]
                else ""
            )
            parts.insert(
                0, f"{row['repeats']:,} of its samples also occur in the training data, so it is not independent{rest}."
            )
        parts += wording_for(results).cohort_cautions(row)
        if parts:
            yield f"Cohort {row['cohort']}: {' '.join(parts)}"


def _batches(results: Results, entry: Any) -> Iterator[str]:
    rows, pooled = results.of_primary("batches"), held_out_batches(results)
    name, summary = results.score_name, results.of_primary("summary").iloc[0]
    if len(untested := rows[rows[name].isna()]):
        noun = "cohort" if is_pooled(entry) else "batch"
        yield (
            f"{counted(len(untested), noun)} could not be held out, because {untested['reason'].iloc[0]}: "
            f"{listed(untested['batch'], 3)}."
        )
    better, worse = (pooled, summary) if results.score.sign < 0 else (summary, pooled)
    audit = results.table("audit")
    told = find(batch_of(entry), audit.loc[audit["flagged"].astype(bool), "variable"])  # its caution has the same cure
    if pooled and not (told or is_pooled(entry)) and better[f"{name}_low"] > worse[f"{name}_high"]:
        yield (
            "The model does clearly worse on a batch that it has not seen. Expect that figure, not the "
            "random splits', in new data."
        )


def audit_verdict(results: Results, found_something: bool) -> str:
    """It claims only what was tested."""
    table = results.table("audit")
    if table["flagged"].astype(bool).any():
        return "Something other than the genes could explain the result."
    if not found_something:
        return "There is no result for anything else to explain."
    if not (table["kind"].isin(["category", "number"]) & (table["finding"] != "synonym")).any():
        return "The result survives adjusting for the samples' quality. The file has no other annotation to test."
    return "Nothing that was recorded could explain the result: it survives adjusting for each variable below."
