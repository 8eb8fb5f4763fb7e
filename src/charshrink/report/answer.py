"""The conclusions that the report opens on."""

from collections.abc import Iterable
from math import comb
from typing import Any

from pandas import DataFrame

from charshrink.analyses.inference import LEVEL
from charshrink.results import STABLE, Results


def in_words(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def verdict(results: Results) -> str:
    """Whether the method with the lowest error can be told from the others."""
    summary, tests = (
        results.at_final_k("summary").sort_values("error", kind="stable"),
        results.at_final_k("comparisons"),
    )
    best, *others = summary["method"]
    if not others:
        return "Only one method was run, so there is nothing to compare it with."
    if summary["splits"].min() < 2:
        return "One split cannot show whether the methods differ."
    clear = tests[tests["p_holm"] < LEVEL]
    beaten = {*clear.loc[clear["method_a"] == best, "method_b"], *clear.loc[clear["method_b"] == best, "method_a"]}
    if not beaten:
        return "These data cannot distinguish it from any other method."
    worse, level = ([results.labels[m] for m in others if (m in beaten) == side] for side in (True, False))
    if not level:
        return "It is distinguishably better than every other method."
    return f"It is distinguishably better than {in_words(worse)}, but cannot be told apart from {in_words(level)}."


def stable_genes(results: Results) -> list[dict[str, Any]]:
    """The lead method's stable genes, each with the pairs for which it is stable on its own."""
    table = results.at_final_k("stability")
    table = table[(table["method"] == results.lead) & (table["any_pair"] >= STABLE)]
    return [
        {
            "probe": probe,
            "symbol": rows["symbol"].iloc[0],
            "share": rows["any_pair"].iloc[0],
            "pairs": _pairs_in_words(rows[rows["frequency"] >= STABLE], results.classes),
        }
        for probe, rows in table.groupby("probe", sort=False)
    ]


def _pairs_in_words(rows: DataFrame, classes: list[str]) -> str:
    total = comb(len(classes), 2)
    if total > 1 and len(rows) == total:
        return "all pairs"
    for name in classes:
        if total > 1 and len(rows) == len(classes) - 1 == (rows[["class_a", "class_b"]] == name).to_numpy().sum():
            return f"{name} vs each other class"
    return f"{len(rows)} of {total} pairs" if len(rows) > 2 else "; ".join(rows["pair"]) or "no one pair"


def often_misclassified(results: Results, method: str) -> list[dict[str, Any]]:
    table = results.at_final_k("samples")
    table = table[(table["method"] == method) & (table["share"] >= 0.5) & (table["tested"] >= 2)]
    return table.sort_values(["share", "tested"], ascending=False, kind="stable").to_dict("records")


def convergence(results: Results) -> tuple[int, int]:
    """How many fits were made, tuning and the fits to all samples included, and how many did not converge."""
    summary, finals = results.table("summary"), results.about["final_fits"].values()
    made = int(summary["fits"].sum()) + sum(fit["fits"] for fit in finals)
    return made, int(summary["unconverged_fits"].sum()) + sum(fit["unconverged_fits"] for fit in finals)
