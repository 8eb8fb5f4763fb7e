"""Result tables, laid out as a paper prints them."""

from __future__ import annotations

from typing import Any

import pandas as pd

from charshrink.report.kinds import wording_for
from charshrink.report.page import number
from charshrink.results.folder import Results

MOST_COLUMNS, MOST_TERMS = 8, 5000


def characteristics(results: Results) -> dict[str, Any]:
    """`heads` for each cohort and class, and `rows` of a name and its cells. Many classes are left to the file."""
    table = results.table("characteristics")
    groups = list(dict.fromkeys(zip(table["cohort"], table["class"])))
    several = table["cohort"].nunique() > 1
    heads = [
        ": ".join(([cohort] if several or not results.classes else []) + ([name] if results.classes else []))
        for cohort, name in groups
    ]
    rows = []
    for (annotation, level), part in table.groupby(["annotation", "level"], sort=False):
        cells = {(row["cohort"], row["class"]): _cell(row) for row in part.to_dict("records")}
        rows.append(
            (
                f"{annotation}: {level}" if level else annotation,
                [cells.get(group, "–") for group in groups[:MOST_COLUMNS]],
            )
        )
    return {"heads": heads[:MOST_COLUMNS], "rows": rows, "cut": len(groups) > MOST_COLUMNS}


def _cell(row: dict[str, Any]) -> str:
    if row["annotation"] == "samples" and not row["level"]:
        return number(row["count"])
    if row["level"]:
        text = f"{row['count']:,.0f} ({number(100 * row['share'])}%)"
    else:
        median, q1, q3 = (number(row[name], ".4g") for name in ("median", "q1", "q3"))
        text = f"{median} ({q1} to {q3})"
    return text + (f", {row['missing']:,.0f} missing" if row["missing"] else "")


def formulas(results: Results) -> list[str]:
    """A line of text for each score; none if together they are too long to print."""
    table = results.table("formula")
    columns = [name for name in table if name.startswith("weight")]
    if (table[columns] != 0).to_numpy().sum() > MOST_TERMS:
        return []
    symbols = table["symbol"].where(~table["symbol"].duplicated(keep=False), "")
    names = [symbol or term for symbol, term in zip(symbols, table["term"])]
    return [f"{wording_for(results).formula_side(column)} = {_sum(table[column], names)}" for column in columns]


def _sum(weights: pd.Series, names: list[str]) -> str:
    terms = (f" {'−' if w < 0 else '+'}\xa0{abs(w):.5g}\xa0×\xa0{name}" for w, name in zip(weights[1:], names[1:]) if w)
    return f"{'−' if weights.iloc[0] < 0 else ''}{abs(weights.iloc[0]):.6g}{''.join(terms)}"


def pathways(results: Results, fdr: float) -> dict[str, Any]:
    """The `note` if nothing was tested; how many sets were, and the `rows` that pass, less their near copies."""
    table = results.table("enrichment")
    passing = table[(table["q"] <= fdr) & (table["similar_to"] == "")]
    return {"note": table["note"].iloc[0], "tested": table["set"].nunique(), "rows": passing.to_dict("records")}
