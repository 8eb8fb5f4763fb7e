"""The conclusions that the report opens on. The primary method speaks for all of them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.statistics.inference import LEVEL, binomial_interval
from charshrink.outcomes.kinds import SCORES
from charshrink.report.kinds import wording_for
from charshrink.report.phrases import counted, in_words, with_interval
from charshrink.results.folder import Results


def headline(results: Results) -> list[str]:
    """Its sentences. The first is the one to remember."""
    wording = wording_for(results)
    sentences = wording.accuracy()
    if wording.beats_guessing() and _rests_on_repeats(results):
        return ["This result may come from repeated samples alone: see the caution below.", *sentences]
    return sentences


def _rests_on_repeats(results: Results) -> bool:
    """Whether it is gone, and clearly worse, once the suspected repeats are kept together."""
    table, name, sign = results.table("audit"), results.score_name, results.score.sign
    if f"{name}_together" not in table:
        return False
    row, worse = table.dropna(subset=f"{name}_together"), "high" if sign < 0 else "low"
    gone = sign * (row[f"{name}_together_{worse}"] - wording_for(results).guessing()) <= 0
    fell = sign * (row[f"{name}_together"] - results.of_primary("summary")[f"{name}_{worse}"].iloc[0]) < 0
    return bool((gone & fell).any())


def against_primary(results: Results) -> list[dict[str, Any]]:
    """Each other method's score less the primary's, with its interval and p-values."""
    rows = []
    for row in results.at_final_k("comparisons").to_dict("records") if results.has("comparisons") else ():
        if row["method_b"] == results.primary:
            rows.append(row | {"method": row["method_a"]})
        elif row["method_a"] == results.primary:
            rows.append(
                row
                | {
                    "method": row["method_b"],
                    "difference": -row["difference"],
                    "low": -row["high"],
                    "high": -row["low"],
                }
            )
    return rows


def verdict(results: Results) -> str:
    """Which methods differ significantly from the primary; "" if there are no others."""
    tests = against_primary(results)
    if not tests:
        return ""
    if results.at_final_k("summary")["splits"].min() < 2:
        return "One split cannot show whether the methods differ."
    clear = [test for test in tests if test["p_primary"] < LEVEL]
    better = [results.labels[test["method"]] for test in clear if results.score.is_better(test["difference"], 0)]
    worse = [results.labels[test["method"]] for test in clear if results.score.is_better(0, test["difference"])]
    parts = [f"{word} than {in_words(names)}" for word, names in (("better", worse), ("worse", better)) if names]
    label = results.labels[results.primary]
    if not parts:
        return f"No other method differs significantly from {label}."
    return f"{label} is significantly {', and '.join(parts)}." + (
        "" if len(clear) == len(tests) else " No other method differs significantly from it."
    )


def external_lines(results: Results, stages: Iterable[str]) -> list[str]:
    """The scores of the harder tests."""
    lines, name, score = [], results.score_name, results.score
    its = "its error" if name == "error" else f"its {score.label}"
    for row in results.of_primary("validation").to_dict("records") if "validation" in stages else ():
        table = results.table("validation").query("align == 'none'")
        raw = table.loc[(table["cohort"] == row["cohort"]) & (table["method"] == results.primary), name].iloc[0]
        aligned = (
            "with no batch correction"
            if row["align"] == "none"
            else f"after batch correction, and {score.text(raw)} without it"
        )
        about = results.cohorts.get(row["cohort"])
        read = about["flow"]["read"] if about and "flow" in about else row["samples"]
        size = (
            counted(row["samples"], "sample")
            if read == row["samples"]
            else f"{row['samples']:,} of its {read:,} samples"
        )
        size += f", {counted(row['events'], 'event')}" if "events" in row else ""
        line = f"On the cohort {row['cohort']} ({size}) {its} is {with_interval(row, name)} {aligned}."
        line = " ".join([line, *wording_for(results).cohort_level(row)])
        if not row.get("genes_in_common", 0) == row.get("genes_listed", 0) == row["genes"] and "genes_listed" in row:
            line += (
                " This cohort lacks some of the training data's genes, so the model was fitted again on those that "
                f"both have. It keeps {row['genes_in_common']:,} of the signature's {row['genes_listed']:,} genes."
            )
        lines.append(line)
    if "batches" in stages and (pooled := held_out_batches(results)):
        table = results.table("batches").dropna(subset=name)
        table = table[table["method"] == results.primary]
        raw = table[table["align"] == "none"]
        aligned = (
            f" after batch correction, and {score.text(_pooled(raw, name))} without it" if len(raw) < len(table) else ""
        )
        lines.append(f"On batches that it has not seen, {its} is {with_interval(pooled, name)}{aligned}.")
    return lines


def paper_line(results: Results) -> str:
    """How the run compares with the paper, or why it cannot say."""
    table = results.table("paper")
    if note := table["note"].iloc[0]:
        return f"This run gives no verdict on the paper, because it is not the paper's study: {note}."
    counts = table["agree"].value_counts()
    agreeing, checked = counts.get("yes", 0), counts.get("yes", 0) + counts.get("no", 0)
    rest = f" The other {len(table) - checked} need a method or a k that was not run." if checked < len(table) else ""
    return f"This run agrees with {agreeing} of the {checked} claims of the paper that it can check.{rest}"


def held_out_batches(results: Results) -> dict[str, float]:
    """The primary method's score over all the batches that could be tested; empty if none could."""
    name = results.score_name
    rows = results.of_primary("batches").dropna(subset=name)
    if rows.empty:
        return {}
    mean, samples = _pooled(rows, name), rows["samples"]
    if name == "error":
        low, high = binomial_interval(mean, samples.sum() * results.about["subjects"] / results.about["samples"])
    else:
        below, above = (((samples * (rows[name] - rows[f"{name}_{end}"])) ** 2).sum() ** 0.5 for end in ("low", "high"))
        low, high = mean - below / samples.sum(), mean + above / samples.sum()
    return {name: mean, f"{name}_low": max(low, results.score.least), f"{name}_high": min(high, 1.0)}


def often_misclassified(results: Results, method: str) -> list[dict[str, Any]]:
    if not results.has("samples"):
        return []
    table = results.at_final_k("samples")
    table = table[(table["method"] == method) & (table["share"] >= 0.5) & (table["tested"] >= 2)]
    return table.sort_values(["share", "tested"], ascending=False, kind="stable").to_dict("records")


def convergence(results: Results) -> tuple[int, int]:
    """How many fits were made, tuning and the fits to all samples included, and how many did not converge."""
    summary, finals = results.table("summary"), results.about["final_fits"].values()
    made = int(summary["fits"].sum()) + sum(fit["fits"] for fit in finals)
    return made, int(summary["unconverged_fits"].sum()) + sum(fit["unconverged_fits"] for fit in finals)


def added_line(results: Results, entry: Mapping[str, Any]) -> str:
    """What the genes add to the covariates and the batch."""
    table = results.table("added_value").set_index("model")
    names = in_words(dict.fromkeys(filter(None, [*entry["covariates"], entry.get("batch")])))
    if np.isnan(table.loc["both", "gain"]):
        return f"The test sets are too small to show whether the genes add to {names}."
    line, samples = f"The genes {_gain(table, names)}", table.loc["both"].get("samples", results.about["samples"])
    if lacking := results.about["samples"] - samples:
        line += f" {lacking:,} samples lack a covariate, so this and the genes' tests rest on the other {samples:,}."
    return line


def cohort_added_lines(results: Results, entry: Mapping[str, Any]) -> list[str]:
    lines, names = [], in_words(entry["covariates"])
    for cohort, rows in results.table("validation_added_value").groupby("cohort", sort=False):
        table = rows.set_index("model")
        if note := table.loc["both", "note"]:
            lines.append(f"On the cohort {cohort}, what the genes add cannot be tested, because {note}.")
        else:
            lines.append(f"On the cohort {cohort}, the genes {_gain(table, names)}")
    return lines


def _gain(table: pd.DataFrame, names: str) -> str:
    both = table.loc["both"]
    score = SCORES[both["metric"]]
    return (
        f"{'add' if both['gain_low'] > 0 else 'are not shown to add'} to {names}: the {score.label} goes from "
        f"{score.text(table.loc['covariates', 'score'])} without them to {score.text(both['score'])} with them, a gain "
        f"of {with_interval(both, both['metric'], 'gain')}."
    )


def _pooled(batches: pd.DataFrame, name: str) -> float:
    return float(batches[name] @ batches["samples"] / batches["samples"].sum())
