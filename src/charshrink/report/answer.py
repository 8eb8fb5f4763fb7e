"""The conclusions that the report opens on. The primary method speaks for all of them."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from charshrink.analyses.statistics.inference import LEVEL
from charshrink.outcomes.kinds import SCORES, batch_of
from charshrink.report.cohorts import pooled_headline, rests_on_batches
from charshrink.report.kinds import wording_for
from charshrink.report.phrases import counted, in_words, share_in_words, with_interval
from charshrink.results.folder import Results
from charshrink.results.records import GivenSignature

MOST_NAMED = 3  # published signatures on the first screen


def headline(results: Results, stages: Collection[str] = ()) -> list[str]:
    """Its sentences. The first is the one to remember, and the others say how the model does in the random splits."""
    wording = wording_for(results)
    sentences = wording.accuracy()
    if wording.beats_guessing() and _rests_on_repeats(results):
        return ["This result may come from repeated samples alone: see the caution below.", *sentences]
    if "pooled" in stages and (lead := pooled_headline(results)):
        return [lead, f"In random splits of the pooled samples, its {_score_in_splits(results)}."]
    if "batches" in stages and wording.beats_guessing() and rests_on_batches(results):
        return ["This result may come from the batches alone: within them, it is no better than chance.", *sentences]
    return sentences


def _score_in_splits(results: Results) -> str:
    name = results.outcome.signal_score
    return f"{SCORES[name].label} is {with_interval(results.of_primary('summary').iloc[0], name)}"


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


def rival_lines(results: Results, random: bool) -> list[str]:
    """The verdict on the other methods, how much of each published signature was found, and the random panels."""
    lines, given = [verdict(results)], results.about.get("signatures", {})
    scores = results.at_final_k("summary").set_index("method")[results.score_name]
    for name in given if len(given) <= MOST_NAMED else ():
        score = results.score.text(scores[name])
        lines.append(f"For {name}, with {found_in_words(given[name])}, the {results.score.label} is {score}.")
    return list(filter(None, [*lines, _random_line(results) if random else ""]))


def found_in_words(given: GivenSignature) -> str:
    weight = f" ({given['weight_found']:.0%} of the weight)" if "weight_found" in given else ""
    return f"{len(given['features']):,} of its {counted(given['listed'], 'gene')}{weight}"


def _random_line(results: Results) -> str:
    rows = results.table("random_panels").to_dict("records") if results.has("random_panels") else []
    shares = [
        f"{share_in_words(row['share_as_good'])} " + (f"on {row['cohort']}" if number else "here")
        for number, row in enumerate(rows)
        if not np.isnan(row["share_as_good"])
    ]
    if not shares:
        return ""
    return f"Random panels of {counted(rows[0]['genes'], 'gene')} that do as well: {in_words(shares)}."


def paper_line(results: Results) -> str:
    """How the run compares with the paper, or why it cannot say."""
    table = results.table("paper")
    if note := table["note"].iloc[0]:
        return f"This run gives no verdict on the paper, because it is not the paper's study: {note}."
    counts = table["agree"].value_counts()
    agreeing, checked = counts.get("yes", 0), counts.get("yes", 0) + counts.get("no", 0)
    rest = f" The other {len(table) - checked} need a method or a k that was not run." if checked < len(table) else ""
    return f"This run agrees with {agreeing} of the {checked} claims of the paper that it can check.{rest}"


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
    names = in_words(dict.fromkeys(filter(None, [*entry["covariates"], batch_of(entry)])))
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
            both = table.loc["both"]
            beyond = f", {both['beyond_range']:,} of them beyond the training range" if both.get("beyond_range") else ""
            lines.append(
                f"On the cohort {cohort}, the genes {'add' if both['gain_low'] > 0 else 'are not shown to add'} to "
                f"{'them' if len(entry['covariates']) > 1 else names}: a gain of "
                f"{with_interval(both, both['metric'], 'gain')} in {counted(both['samples'], 'sample')}{beyond}."
            )
    return lines


def _gain(table: pd.DataFrame, names: str) -> str:
    both = table.loc["both"]
    score = SCORES[both["metric"]]
    return (
        f"{'add' if both['gain_low'] > 0 else 'are not shown to add'} to {names}: the {score.label} goes from "
        f"{score.text(table.loc['covariates', 'score'])} without them to {score.text(both['score'])} with them, a gain "
        f"of {with_interval(both, both['metric'], 'gain')}."
    )
