"""What the report says of the harder tests: validation cohorts, held-out batches and pooled cohorts."""

from collections.abc import Collection
from typing import Any

import numpy as np

from charshrink.analyses.statistics.meta import FEWEST_TO_PREDICT, mean_of_batches
from charshrink.outcomes.kinds import SCORES
from charshrink.report.kinds import wording_for
from charshrink.report.phrases import counted, in_words, with_interval
from charshrink.results.folder import Results

FEW_TO_PREDICT = 4  # cohorts, whose prediction interval is wide whatever they show


def external_lines(results: Results, stages: Collection[str]) -> list[str]:
    lines = _pooled_lines(results) if "pooled" in stages else _batch_lines(results) if "batches" in stages else []
    if "validation" in stages:
        lines += [_cohort_line(results, row) for row in results.of_primary("validation").to_dict("records")]
    return lines


def _its(results: Results) -> str:
    return "its error" if results.score_name == "error" else f"its {results.score.label}"


def _cohort_line(results: Results, row: Any) -> str:
    about = results.cohorts.get(row["cohort"])
    read = about["flow"]["read"] if about and "flow" in about else row["samples"]
    size = (
        counted(row["samples"], "sample") if read == row["samples"] else f"{row['samples']:,} of its {read:,} samples"
    )
    size += f", {counted(row['events'], 'event')}" if "events" in row else ""
    aligned = "" if row["align"] == "none" else " after batch correction"
    line = (
        f"On the cohort {row['cohort']} ({size}) {_its(results)} is {with_interval(row, results.score_name)}{aligned}."
    )
    if "genes_listed" in row and not row["genes_in_common"] == row["genes_listed"] == row["genes"]:
        line += (
            " The model was fitted again on the genes that this cohort has, and keeps "
            f"{row['genes_in_common']:,} of the signature's {row['genes_listed']:,} genes."
        )
    return line


def held_out_batches(results: Results, name: str = "") -> dict[str, float]:
    """The primary method's mean score within the batches that could be tested; empty if none could."""
    name, rows = name or results.score_name, results.of_primary("batches")
    if f"{name}_low" not in rows or rows[name].isna().all():
        return {}
    return dict(zip((name, f"{name}_low", f"{name}_high"), mean_of_batches(rows, name)))


def rests_on_batches(results: Results) -> bool:
    """Whether the signal is not shown within the batches, and is clearly weaker there than in the random splits."""
    name = results.outcome.signal_score
    if not (within := held_out_batches(results, name)):
        return False
    return bool(
        within[f"{name}_low"] <= SCORES[name].chance
        and within[f"{name}_high"] < results.of_primary("summary")[name].iloc[0]
    )


def _batch_lines(results: Results) -> list[str]:
    if not (mean := held_out_batches(results)):
        return []
    line = f"On batches that it has not seen, {_its(results)} is {with_interval(mean, results.score_name)}"
    if not results.classes:
        return [f"{line}."]
    rows, area = results.of_primary("batches").dropna(subset="error"), held_out_batches(results, "auc")
    guessing = results.score.text(float(np.average(rows["error_guessing"], weights=rows["samples"])))
    within = f" Within them its AUC is {with_interval(area, 'auc')}." if area else ""
    return [f"{line}, against {guessing} for guessing each one's largest class.{within}"]


def combined(results: Results, name: str = "") -> dict[str, Any]:
    """The primary method's row of the meta-analysis, with the columns named as in any other table."""
    name, table = name or results.outcome.signal_score, results.of_primary("meta_analysis")
    row = table[table["measure"] == name].to_dict("records")[0]
    return row | {name: row["estimate"], f"{name}_low": row["low"], f"{name}_high": row["high"]}


def _works_in_each(results: Results, baseline: float) -> bool:
    """Whether every held-out cohort beats chance by itself. The mean of a few can have a wide interval all the same."""
    table = results.of_primary("batches")
    return len(table) > 1 and bool((table[f"{results.outcome.signal_score}_low"] > baseline).all())


def pooled_headline(results: Results) -> str:
    """It is empty if no cohort could be held out."""
    row, name = combined(results), results.outcome.signal_score
    if not row["cohorts"]:
        return ""
    found = f"{SCORES[name].label} is {with_interval(row, name)} over {counted(row['cohorts'], 'held-out cohort')}"
    if row["low"] > row["baseline"]:
        return f"In cohorts that it has not seen, the {found}."
    if _works_in_each(results, row["baseline"]):
        scores = in_words([SCORES[name].number(score) for score in results.of_primary("batches")[name]])
        return (
            f"The model works in each cohort that it has not seen ({SCORES[name].label} {scores}), but they are too "
            f"few to fix the mean: its {found}."
        )
    return f"The model is not shown to work in a cohort that it has not seen: its {found}."


def _pooled_lines(results: Results) -> list[str]:
    row, score = combined(results), SCORES[results.outcome.signal_score]
    if not row["cohorts"]:
        return ["No cohort could be held out."]
    if row["cohorts"] < FEWEST_TO_PREDICT:
        lines = [
            f"{'Two cohorts' if row['cohorts'] == 2 else 'One cohort'} can show little: it takes at least three to say "
            "how much cohorts differ, or what to expect in a new one."
        ]
    else:
        ends = " to ".join(score.number(row[f"prediction_{end}"]) for end in ("low", "high"))
        lines = [f"In a new cohort, expect the {score.label} to be {ends} (95% prediction interval)."]
        if row["cohorts"] <= FEW_TO_PREDICT and row["prediction_low"] < row["baseline"] < row["low"]:
            lines = [f"{row['cohorts']} cohorts are too few to say what to expect in a new one ({score.label} {ends})."]
    if results.classes:
        error = combined(results, "error")
        guessing = results.score.text(error["baseline"])
        lines.append(f"The error is {with_interval(error)}, against {guessing} for guessing a cohort's largest class.")
    return lines


def is_informative(results: Results, stages: Collection[str]) -> bool:
    if "pooled" in stages and (row := combined(results))["cohorts"]:
        return bool(row["low"] > row["baseline"]) or _works_in_each(results, row["baseline"])
    return wording_for(results).beats_guessing() and not ("batches" in stages and rests_on_batches(results))
