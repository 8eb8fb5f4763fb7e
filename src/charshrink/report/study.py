"""The report on a run's data sets."""

from collections.abc import Mapping, Sequence
from typing import Any

from charshrink.config import final_runs, omissions
from charshrink.files import PathLike
from charshrink.outputs import SECTIONS, outputs_of
from charshrink.report.answer import convergence, often_misclassified, stable_genes, verdict
from charshrink.report.page import captions_of, embedded_figures, write_page
from charshrink.report.paragraph import methods_paragraph
from charshrink.results import STABLE, Results
from charshrink.study.methods import LABELS


def write_study_report(
    path: PathLike, abouts: Sequence[PathLike], settings: Mapping[str, Any], captions: Mapping[str, str] | None = None
) -> None:
    """`abouts` are the dataset.json files of the data sets in `settings`, and `captions` name the figures."""
    sections = [
        _section(Results(about, final_runs(settings), LABELS), settings, entry, captions or captions_of(settings))
        for about, entry in zip(abouts, settings["datasets"], strict=True)
    ]
    write_page(path, "study.html", settings, sections=sections, labels=LABELS, stable_share=STABLE)


def _section(
    results: Results, settings: Mapping[str, Any], entry: Mapping[str, Any], captions: Mapping[str, str]
) -> dict[str, Any]:
    ranking = results.at_final_k("summary").sort_values("error", kind="stable").to_dict("records")
    guessing = 1 - max(results.about["classes"].values()) / results.about["samples"]
    short_of_k = [
        f"There are fewer usable features than k = {k}, so all of them were kept."
        for k in map(str, settings["k"])
        if k.isdigit() and results.k_label(k) != k
    ]
    return {
        "results": results,
        "entry": entry,
        "parts": {title: [o.name for o in outputs_of(settings) if o.section == title] for title in SECTIONS},
        "ranking": ranking,
        "guessing": guessing,
        "axis_end": max(guessing, *(max(row["error"], row["error_high"]) for row in ranking)) * 1.05,
        "verdict": verdict(results),
        "stable": stable_genes(results),
        "misclassified": often_misclassified(results, ranking[0]["method"]),
        "convergence": convergence(results),
        "summary": results.table("summary").to_dict("records"),
        "comparisons": results.at_final_k("comparisons").to_dict("records"),
        "permutation_test": results.table("permutation_test").to_dict("records") if settings["permutations"] else [],
        "notes": results.about["notes"] + short_of_k + omissions(settings),
        "paragraph": methods_paragraph(results, settings, entry),
        "figures": embedded_figures(results.folder / "figures", captions),
    }
