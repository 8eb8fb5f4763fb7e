"""The report on a run's data sets."""

from collections.abc import Mapping, Sequence
from typing import Any

from charshrink.errors import printable
from charshrink.files import PathLike, write_text
from charshrink.outcomes.kinds import SCORES, batch_of
from charshrink.pipeline.config import final_runs, omissions, settings_for
from charshrink.pipeline.methods import labels_of
from charshrink.report.answer import (
    added_line,
    against_primary,
    cohort_added_lines,
    convergence,
    found_in_words,
    headline,
    often_misclassified,
    paper_line,
    rival_lines,
)
from charshrink.report.cautions import audit_verdict, cautions
from charshrink.report.cohorts import external_lines, is_informative
from charshrink.report.genes import gene_counts, gene_line, gene_rows
from charshrink.report.kinds import wording_for
from charshrink.report.page import embedded_figures, write_page
from charshrink.report.paragraph import methods_text
from charshrink.report.tables import characteristics, formulas, pathways
from charshrink.report.tripod import answered, for_authors
from charshrink.results.flow import LIMITED, count_line, loss_lines
from charshrink.results.folder import Results
from charshrink.results.outputs import LEADING, SECTIONS, all_outputs, is_the_papers, stages_of, tables_of

Config = Mapping[str, Any]
NAMED_GENES = 5  # on the first screen
MOST_SIGNS = 30  # genes of two classes, beyond which their heatmap of signs is left to its file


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
        lines += [results.source, *said["flow"], said["headline"]]
        lines += [f"{question}: {' '.join(sentences)}" for question, sentences in said["questions"].items()]
        lines += [f"Caution: {text}" for text in said["cautions"]]
    write_text(path, "".join(f"{printable(line)}\n" for line in lines))


def _data_sets(abouts: Sequence[PathLike], settings: Config) -> list[tuple[PathLike, Config, Config]]:
    return [
        (about, entry, settings_for(settings, entry)) for about, entry in zip(abouts, settings["datasets"], strict=True)
    ]


def results_of(about: PathLike, settings: Config) -> Results:
    return Results(about, final_runs(settings), labels_of(settings), settings["primary"])


def first_screen(results: Results, settings: Config, entry: Config) -> dict[str, Any]:
    """One sentence, the sentences that answer each question, and the cautions."""
    stages = [stage for stage in stages_of(entry) if stage != "added" or results.has("added_value")]
    limits = [note for note in results.about["notes"] if "`group: none`" in note or note.startswith(LIMITED)]
    added = [added_line(results, entry)] if "added" in stages else []
    if "added_validation" in stages and results.has("validation_added_value"):
        added += cohort_added_lines(results, entry)
    lead, *here = headline(results, stages)
    questions = {
        "Here": [*filter(None, here), *limits],
        "In other cohorts": external_lines(results, stages) or ["Not tested."],
        "Over the clinical variables": added,
        "Against rivals": rival_lines(results, bool(tables_of(settings, "random"))),
        "Which genes": [gene_line(results, settings["fdr"], NAMED_GENES)],
        "Against the paper": [paper_line(results)] if "paper" in stages and results.has("paper") else [],
    }
    found = cautions(results, entry, stages, bool(settings["permutations"]))
    return {
        "flow": flow_lines(results),
        "headline": lead,
        "questions": {question: sentences for question, sentences in questions.items() if sentences},
        "cautions": found + _unmatched_sets(results, settings),
        "informative": is_informative(results, stages),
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


def _tested(results: Results) -> str:
    """Whom the figures of held-out predictions rest on."""
    subjects = results.about["subjects"]
    if (tested := results.about.get("tested", subjects)) < subjects:
        return f"It rests on {tested:,} of the {subjects:,} subjects, since no split tested the others."
    return f"It rests on all {subjects:,} subjects."


def _section(results: Results, settings: Config, entry: Config, captions: Mapping[str, str]) -> dict[str, Any]:
    outputs, wording = all_outputs(settings, entry), wording_for(results)
    ranking = results.at_final_k("summary").sort_values(
        "method", key=lambda names: names != results.primary, kind="stable"
    )
    pool, own = (
        results.about.get("pool", {}),
        set(results.table("summary")["method"]) - set(results.about.get("signatures", ())),
    )
    leading = LEADING if len(own) > 1 else ()
    sections = {output.name: "Comparison" if output.name in leading else output.section for output in outputs}
    if pool:  # its held-out cohorts are shown with their meta-analysis
        del sections["batches"]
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
        "batch": batch_of(entry),
        "tested": _tested(results),
        "found": {name: found_in_words(given) for name, given in results.about.get("signatures", {}).items()},
        "shows_signs": len(results.classes) > 2 or gene_counts(results)[1] <= MOST_SIGNS or is_the_papers(entry),
        "pooled_flows": {name: [count_line(own["flow"]), *loss_lines(own["flow"])] for name, own in pool.items()},
        "axis": _axis(results, results.table("summary")),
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
