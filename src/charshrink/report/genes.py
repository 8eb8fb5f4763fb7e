"""The primary model's genes, a row each."""

import re
from math import comb
from typing import Any
from urllib.parse import quote

from pandas import DataFrame

from charshrink.outcomes.contrasts import MOST_PAIRED
from charshrink.report.kinds import wording_for
from charshrink.report.phrases import counted, in_words
from charshrink.results.folder import Results

MOST_ROWS = 1000


def gene_counts(results: Results) -> tuple[int, int]:
    """How many genes are supported, and how many the model uses."""
    table = results.table("gene_evidence")
    return table.loc[table["supported"].astype(bool), "probe"].nunique(), table["probe"].nunique()


def gene_line(results: Results, fdr: float, named: int = 0) -> str:
    """It ends with so many of the supported genes, `named`."""
    (supported, used), table = gene_counts(results), results.table("gene_evidence")
    one, many = wording_for(results).gene_does
    rate = f"false discovery rate {fdr:.0%}"
    if not supported and (table["q"] <= fdr).any():
        return (
            f"No gene is supported: some pass a false discovery rate of {fdr:.0%}, but shuffled outcomes often do as "
            "well."
        )
    if not supported:
        return f"No gene is supported: of the signature's {used:,}, none {one} on its own ({rate})."
    verb = f"is supported: it {one} on its own" if supported == 1 else f"are supported: they {many} on their own"
    best = table[table["supported"].astype(bool)].sort_values("p", kind="stable")
    names = list(dict.fromkeys(symbol or probe for symbol, probe in zip(best["symbol"], best["probe"])))[:named]
    first = f" The clearest {'is' if len(names) == 1 else 'are'} {in_words(names)}." if names else ""
    return f"The signature has {counted(used, 'gene')}. Of these, {supported:,} {verb} ({rate}).{first}"


def gene_rows(results: Results) -> list[dict[str, Any]]:
    """Supported genes first. For classes, the numbers are those of the pair with the smallest p-value."""
    table, stability = results.table("gene_evidence"), results.of_primary("stability")
    shares, rows = dict(zip(stability["probe"], stability.get("any_pair", stability["frequency"]))), []
    for probe, pairs in table[table["probe"].isin(table["probe"].unique()[:MOST_ROWS])].groupby("probe", sort=False):
        best, backed = pairs.iloc[pairs["p"].fillna(2).argmin()], pairs[pairs["supported"]]
        direction, size = wording_for(results).gene_effect(best)
        rows.append(
            {
                "probe": probe,
                "symbol": best["symbol"],
                "name": best.get("name", ""),
                "link": "" if results.about["synthetic"] else record_address(probe, best["symbol"]),
                "supported": len(backed) > 0,
                "q": pairs["q"].min(),
                "difference": size,
                "interval": wording_for(results).effect_interval(best),
                "direction": direction if best["p"] <= 1 else "not testable",
                "pairs": _pairs_in_words(backed, results.classes) if len(backed) and results.classes else "",
                "share": shares.get(probe, 0.0 if shares else float("nan")),
            }
        )
    return rows


def _pairs_in_words(rows: DataFrame, classes: list[str]) -> str:
    if len(classes) > MOST_PAIRED:
        return "; ".join(rows["class_a"]) if len(rows) <= 2 else f"{len(rows)} classes"
    total = comb(len(classes), 2)
    if total > 1 and len(rows) == total:
        return "all pairs"
    for name in classes:
        if total > 1 and len(rows) == len(classes) - 1 == (rows[["class_a", "class_b"]] == name).to_numpy().sum():
            return f"{name} vs each other class"
    return f"{len(rows)} of {total} pairs" if len(rows) > 2 else "; ".join(rows["pair"])


def record_address(probe: str, symbol: str) -> str:
    """Where a gene is described; "" for a feature whose ID names no gene."""
    if ensembl := re.match(r"ENS[A-Z]*\d{11}", probe):
        return f"https://www.ensembl.org/id/{ensembl[0]}"
    like_a_symbol = re.fullmatch(r"[A-Za-z][A-Za-z0-9.-]{1,14}", probe) and not re.fullmatch(
        r"[VXgx]\d+|(cg|gene)\d+", probe
    )
    if name := symbol.split("///")[0].strip() or (probe if like_a_symbol else ""):
        return f"https://www.ncbi.nlm.nih.gov/gene/?term={quote(name + '[sym]', safe='')}"
    return ""
