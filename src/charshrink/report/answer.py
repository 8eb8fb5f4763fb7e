"""The conclusions that the report opens on. The primary method speaks for all of them."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from charshrink.analyses.statistics.inference import LEVEL, binomial_interval
from charshrink.outcomes.kinds import CLASSES, NUMERIC, SCORES, SURVIVAL
from charshrink.report.page import percent
from charshrink.results.folder import Results

TINY = 8  # subjects in a class


def in_words(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def with_interval(row: Any, name: str = "error", column: str = "") -> str:
    """A score of a row. If it is in a `column` of another name, that has its `_low` and `_high`."""
    score, column = SCORES[name], column or name
    low, high = (score.number(row[f"{column}_{end}"]) for end in ("low", "high"))
    return f"{score.text(row[column])} (95% interval {low} to {high})"


def guessing(results: Results) -> float:
    """The main score of a model that knows no gene. For classes, it always names the largest."""
    if results.kind != CLASSES:
        return {NUMERIC: 0.0, SURVIVAL: 0.5}[results.kind]
    return 1 - max(results.about["classes"].values()) / results.about["samples"]


def beats_guessing(results: Results) -> bool:
    """Whether there is signal, by scores that the sizes of the classes do not distort."""
    row = results.of_primary("summary").iloc[0]
    if results.kind != CLASSES:
        return bool(row[f"{results.score_name}_low"] > guessing(results))
    return bool(row.get("auc_low", 0) > 0.5 or row["balanced_error_high"] < 1 - 1 / len(results.classes))


def headline(results: Results) -> list[str]:
    """Its sentences. The first is the one to remember."""
    sentences = _accuracy(results)
    if beats_guessing(results) and _rests_on_repeats(results):
        return ["This result may come from repeated samples alone: see the caution below.", *sentences]
    return sentences


def _rests_on_repeats(results: Results) -> bool:
    """Whether it is gone, and clearly worse, once the suspected repeats are kept together."""
    table, name, sign = results.table("audit"), results.score_name, results.score.sign
    if f"{name}_together" not in table:
        return False
    row, worse = table.dropna(subset=f"{name}_together"), "high" if sign < 0 else "low"
    gone = sign * (row[f"{name}_together_{worse}"] - guessing(results)) <= 0
    fell = sign * (row[f"{name}_together"] - results.of_primary("summary")[f"{name}_{worse}"].iloc[0]) < 0
    return bool((gone & fell).any())


def _accuracy(results: Results) -> list[str]:
    row, label = results.of_primary("summary").iloc[0], results.labels[results.primary]
    if results.kind != CLASSES:
        return _response_headline(results, row)
    found = f"{label} has a test error of {with_interval(row)}."
    rest = [f"Always guessing the largest class gives {percent(guessing(results))}%.", _as_diagnosis(results)]
    area = [f"The AUC is {with_interval(row, 'auc')}."] if row["auc"] == row["auc"] else []
    fewest = results.facts.get("fewest_subjects", TINY + 1)
    if not beats_guessing(results):
        too_few = [f"These samples cannot support a claim: {fewest} subjects in a class are too few."]
        return [*(too_few if fewest <= TINY else []), "The error cannot be told from guessing.", found, *rest, *area]
    if row["error_high"] < guessing(results):
        rough = (
            [f"With {fewest} subjects in a class, these figures are rough."]
            if fewest <= TINY and len(results.classes) == 2
            else []
        )
        return [found, *rest, *area, *rough]
    first = f"{label} tells the classes apart better than chance"
    error = f"Its test error is {with_interval(row)}."
    if row["auc_low"] > 0.5:
        return [f"{first}, with an AUC of {with_interval(row, 'auc')}.", error, *rest]
    return [f"{first}.", error, *rest, *area]


def against_primary(results: Results) -> list[dict[str, Any]]:
    """Each other method's error less the primary's, with its interval and p-values."""
    rows = []
    for row in results.at_final_k("comparisons").to_dict("records") if results.classes else ():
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
    """Which methods can be told from the primary; "" if there are no others."""
    tests = against_primary(results)
    if not tests:
        return ""
    if results.at_final_k("summary")["splits"].min() < 2:
        return "One split cannot show whether the methods differ."
    clear = [test for test in tests if test["p_primary"] < LEVEL]
    better, worse = ([results.labels[t["method"]] for t in clear if t["difference"] * sign > 0] for sign in (-1, 1))
    parts = [f"{word} than {in_words(names)}" for word, names in (("better", worse), ("worse", better)) if names]
    label = results.labels[results.primary]
    if not parts:
        return f"These data cannot distinguish {label} from any other method."
    return f"{label} is distinguishably {', and '.join(parts)}." + (
        "" if len(clear) == len(tests) else " The others cannot be told from it."
    )


def external_lines(results: Results, stages: Iterable[str]) -> list[str]:
    """The scores of the harder tests."""
    lines, name, score = [], results.score_name, results.score
    its = "its error" if name == "error" else f"its {score.label}"
    for row in results.of_primary("validation").to_dict("records") if "validation" in stages else ():
        table = results.table("validation").query("align == 'none'")
        raw = table.loc[(table["cohort"] == row["cohort"]) & (table["method"] == results.primary), name].iloc[0]
        aligned = "with no alignment" if row["align"] == "none" else f"after alignment, and {score.text(raw)} without"
        line = (
            f"On the cohort {row['cohort']} ({row['samples']:,} samples) {its} is {with_interval(row, name)} {aligned}."
        )
        if not row.get("genes_in_common", 0) == row.get("genes_listed", 0) == row["genes"] and "genes_listed" in row:
            line += (
                f" That is a model trained again for this cohort, which has {row['genes_in_common']:,} of the "
                f"{row['genes_listed']:,} listed genes among its {row['genes']:,}."
            )
        lines.append(line)
    if "batches" in stages and (pooled := held_out_batches(results)):
        table = results.table("batches").dropna(subset=name)
        table = table[table["method"] == results.primary]
        raw = table[table["align"] == "none"]
        aligned = f" after alignment, and {score.text(_pooled(raw, name))} without" if len(raw) < len(table) else ""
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
    return {name: mean, f"{name}_low": low, f"{name}_high": high}


def often_misclassified(results: Results, method: str) -> list[dict[str, Any]]:
    if not results.classes:
        return []
    table = results.at_final_k("samples")
    table = table[(table["method"] == method) & (table["share"] >= 0.5) & (table["tested"] >= 2)]
    return table.sort_values(["share", "tested"], ascending=False, kind="stable").to_dict("records")


def convergence(results: Results) -> tuple[int, int]:
    """How many fits were made, tuning and the fits to all samples included, and how many did not converge."""
    summary, finals = results.table("summary"), results.about["final_fits"].values()
    made = int(summary["fits"].sum()) + sum(fit["fits"] for fit in finals)
    return made, int(summary["unconverged_fits"].sum()) + sum(fit["unconverged_fits"] for fit in finals)


def _as_diagnosis(results: Results) -> str:
    table = results.of_primary("diagnostic").dropna(subset="sensitivity")
    if (positive := results.facts.get("positive")) not in set(table["class"]):
        least = table.loc[table["sensitivity"].idxmin()]
        return (
            f"Its mean sensitivity is {table['sensitivity'].mean():.0%}, and lowest for {least['class']}, "
            f"{least['sensitivity']:.0%}; its mean specificity is {percent(table['specificity'].mean(), 0)}%."
        )
    row = table[table["class"] == positive].iloc[0]
    sensitivity, specificity = (
        f"{percent(row[name], 0)}% ({percent(row[f'{name}_low'], 0)} to {percent(row[f'{name}_high'], 0)})"
        for name in ("sensitivity", "specificity")
    )
    asked = results.facts.get("sensitivity")
    start = f"With a threshold that aims to find {asked:.0%} of {positive}," if asked else f"For {positive},"
    return f"{start} its sensitivity is {sensitivity} and its specificity {specificity}."


def _response_headline(results: Results, row: Any) -> list[str]:
    score = with_interval(row, results.score_name)
    if results.kind == SURVIVAL:
        found = f"a C-index of {score}, against 0.50 for chance"
        ratio = results.table("prognosis").set_index("measure").loc["hazard_ratio"]
        more = (
            f"One standard deviation of its risk score has a hazard ratio of {ratio['value']:.2f} "
            f"({ratio['low']:.2f} to {ratio['high']:.2f})."
        )
    else:
        found = f"an R² of {score}, against 0 for always guessing the mean"
        more = (
            f"Its typical error (RMSE) is {row['rmse']:.3g}, and the standard deviation is {results.facts['sd']:.3g}."
        )
    what = "the time to the event" if results.kind == SURVIVAL else f"“{results.facts['name']}”"
    if beats_guessing(results):
        return [f"The signature predicts {what} with {found}.", more]
    return [f"The prediction of {what} cannot be told from guessing: it has {found}."]


def added_line(results: Results, covariates: Iterable[str]) -> str:
    """What the genes add to the covariates."""
    table = results.table("added_value").set_index("model")
    both, names = table.loc["both"], in_words(covariates)
    score = SCORES[both["metric"]]
    if both["gain"] != both["gain"]:
        return f"The test sets are too small to show whether the genes add to {names}."
    start = f"The genes add to {names}" if both["gain_low"] > 0 else f"The genes are not shown to add to {names}"
    return (
        f"{start}: the {score.label} goes from {score.text(table.loc['covariates', 'score'])} without them to "
        f"{score.text(both['score'])} with them, a gain of {with_interval(both, both['metric'], 'gain')}."
    )


def _pooled(batches: pd.DataFrame, name: str) -> float:
    return float(batches[name] @ batches["samples"] / batches["samples"].sum())
