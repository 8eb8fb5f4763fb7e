"""The report on a run's data sets."""

from collections.abc import Mapping, Sequence
from typing import Any

from charshrink.errors import printable
from charshrink.files import PathLike, write_text
from charshrink.outcomes.kinds import SCORES
from charshrink.pipeline.config import final_runs, omissions, settings_for
from charshrink.pipeline.methods import labels_of
from charshrink.report.answer import (
    added_line,
    against_primary,
    cohort_added_lines,
    convergence,
    external_lines,
    headline,
    often_misclassified,
    paper_line,
    verdict,
)
from charshrink.report.cautions import audit_verdict, cautions
from charshrink.report.genes import gene_counts, gene_line, gene_rows
from charshrink.report.kinds import wording_for
from charshrink.report.page import embedded_figures, write_page
from charshrink.report.paragraph import methods_text
from charshrink.report.tables import characteristics, formulas, pathways
from charshrink.report.tripod import answered, for_authors
from charshrink.results.flow import LIMITED, count_line, loss_lines
from charshrink.results.folder import Results
from charshrink.results.outputs import LEADING, SECTIONS, all_outputs, stages_of

Config = Mapping[str, Any]


def write_study_report(
    path: PathLike, abouts: Sequence[PathLike], settings: Config, captions: Mapping[str, str] | None = None
) -> None:
    """`abouts` are the dataset.json files of the data sets in `settings`. `captions` replace the declared ones."""
    sections = [
        _section(results_of(about, own), own, entry, captions or {})
        for about, entry, own in _data_sets(abouts, settings)
    ]
    write_page(path, "study.html", settings, sections=sections, labels=labels_of(settings))


def write_answer(path: PathLike, abouts: Sequence[PathLike], settings: Config) -> None:
    """The report's first screen as plain text, a paragraph to a line."""
    lines = []
    for about, entry, own in _data_sets(abouts, settings):
        results = results_of(about, own)
        said = first_screen(results, own, entry)
        lines += [results.source, *said["flow"], " ".join(said["headline"]), *said["external"], said["gene_line"]]
        lines += [f"Caution: {text}" for text in said["cautions"]]
    write_text(path, "".join(f"{printable(line)}\n" for line in lines))


def _data_sets(abouts: Sequence[PathLike], settings: Config) -> list[tuple[PathLike, Config, Config]]:
    return [
        (about, entry, settings_for(settings, entry)) for about, entry in zip(abouts, settings["datasets"], strict=True)
    ]


def results_of(about: PathLike, settings: Config) -> Results:
    return Results(about, final_runs(settings), labels_of(settings), settings["primary"])


def first_screen(results: Results, settings: Config, entry: Config) -> dict[str, Any]:
    """The answer and its cautions, as sentences."""
    stages = [stage for stage in stages_of(entry) if stage != "added" or results.has("added_value")]
    grouped = [note for note in results.about["notes"] if "`group: none`" in note or note.startswith(LIMITED)]
    added = [added_line(results, entry)] if "added" in stages else []
    again = (
        cohort_added_lines(results, entry)
        if "added_validation" in stages and results.has("validation_added_value")
        else []
    )
    paper = [paper_line(results)] if "paper" in stages and results.has("paper") else []
    return {
        "flow": flow_lines(results),
        "headline": [*headline(results), *filter(None, [verdict(results)])],
        "external": added + external_lines(results, stages) + again + grouped + paper,
        "gene_line": gene_line(results, settings["fdr"]),
        "cautions": cautions(results, entry, stages, bool(settings["permutations"]))
        + _unmatched_sets(results, settings),
    }


def flow_lines(results: Results) -> list[str]:
    """The count of samples, and then who was left out. The results of an older release have none."""
    flow = results.about.get("flow")
    return [count_line(flow), *loss_lines(flow)] if flow else []


def _unmatched_sets(results: Results, settings: Config) -> list[str]:
    return list(filter(None, [pathways(results, settings["fdr"])["note"]])) if settings.get("gene_sets") else []


def _axis(results: Results, ranking: Any) -> tuple[float, float]:
    """The ends of the scale on which the methods' intervals and guessing are drawn."""
    ends = [
        wording_for(results).guessing(),
        *ranking[f"{results.score_name}_low"].dropna(),
        *ranking[f"{results.score_name}_high"].dropna(),
    ]
    return wording_for(results).axis(ends)


def _section(results: Results, settings: Config, entry: Config, captions: Mapping[str, str]) -> dict[str, Any]:
    outputs, wording = all_outputs(settings, entry), wording_for(results)
    ranking = results.at_final_k("summary").sort_values(
        "method", key=lambda names: names != results.primary, kind="stable"
    )
    leading = LEADING if len(results.table("summary")["method"].unique()) > 1 else ()
    sections = {output.name: "Comparison" if output.name in leading else output.section for output in outputs}
    parts = {title: [name for name, section in sections.items() if section == title] for title in SECTIONS}
    short_of_k = [
        f"There are fewer usable features than k = {k}, so all of them were kept."
        for k in map(str, settings["k"])
        if k.isdigit() and results.k_label(k) != k
    ]
    return first_screen(results, settings, entry) | {
        "results": results,
        "entry": entry,
        "cohorts": results.cohorts if entry.get("validate") else {},
        "cohort_losses": {
            name: loss_lines(about["flow"]) for name, about in results.cohorts.items() if "flow" in about
        },
        "parts": {title: names for title, names in parts.items() if names},
        "tables": [output.name for output in outputs if output.table],
        "ranking": ranking.to_dict("records"),
        "wording": wording,
        "signal_label": SCORES[results.outcome.signal_score].label,
        "informative": wording.beats_guessing(),
        "axis": _axis(results, ranking),
        "settings": settings,
        "audit_verdict": audit_verdict(results, wording.beats_guessing() or gene_counts(results)[0] > 0),
        "characteristics": characteristics(results),
        "formulas": formulas(results),
        "pathways": pathways(results, settings["fdr"]) if settings.get("gene_sets") else {},
        "tripod": (answered(stages_of(entry), wording.checklist), for_authors(stages_of(entry))),
        "genes": gene_rows(results),
        "gene_counts": gene_counts(results),
        "misclassified": often_misclassified(results, results.primary),
        "convergence": convergence(results),
        "comparisons": against_primary(results),
        "notes": results.about["notes"] + short_of_k + omissions(settings),
        "methods": methods_text(results, settings, entry),
        "figures": embedded_figures(
            results.folder / "figures",
            {o.name: captions.get(o.name, o.caption_for(results.kind)) for o in outputs if o.figure},
        ),
    }
