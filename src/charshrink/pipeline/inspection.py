"""What a file holds, for a user who is about to write its config entry."""

import shlex
from collections import Counter
from collections.abc import Mapping
from copy import copy
from typing import Any, cast

import numpy as np

from charshrink.data.cohort.labels import (
    MIN_CLASS,
    MOST_CODES,
    NO_GROUP,
    annotation_named,
    candidate_labels,
    check_not_amounts,
    check_spellings,
    known_labels,
    names_a_label,
    renamed,
)
from charshrink.data.cohort.losses import feature_line, flow
from charshrink.data.cohort.steps import keep_measurements, label
from charshrink.data.cohort.transform import choose_transform
from charshrink.data.cohort.variables import amounts
from charshrink.data.dataset import LEFT_OUT, Dataset
from charshrink.data.genes.naming import name_genes
from charshrink.data.names import (
    names_a_death_time,
    names_a_follow_up,
    names_a_subject,
    names_a_time,
    names_an_id,
    words,
)
from charshrink.data.options import ReadOptions, find
from charshrink.data.read import read_dataset
from charshrink.data.vocabulary import STATUS_WORDS, TIME_WORDS
from charshrink.errors import InputError, listed, printable
from charshrink.outcomes.kinds import CLASSES, NUMERIC, OUTCOME_KEYS, kind_of
from charshrink.pipeline.recommended import RECOMMENDED, config_text, folder_name
from charshrink.results.flow import count_line, loss_lines
from charshrink.results.records import Flow

FEWEST_FOR_FIVE_FOLDS = 6  # subjects: one to test, and one for each fold

_STATUS = STATUS_WORDS | {"dead", "death", "censor", "censored"}
_OF_ANY_TIME = ("vital status", "status", "event", "dead", "death", "fustat")


def inspect_file(path: str, options: Mapping[str, Any], has_gene_table: bool = False) -> dict[str, Any]:
    """`options` are config keys. `classes` are those of their label or, without one, of the likeliest."""
    whole = read_dataset(path, ReadOptions.of(options))
    in_file = [*whole.samples, *whole.left_out]
    keep_measurements(whole, options)
    candidates, entry = candidate_labels(whole), {"name": folder_name(path), "source": path, **options}
    outcomes, samples = candidate_responses(whole), list(whole.samples)
    chosen = None if kind_of(options) != CLASSES else options.get("label") or _likeliest(path, whole, candidates)
    if chosen and "label" not in options and any(keys.get("event") == chosen for keys in outcomes):
        chosen = None  # it is the status beside a survival time
    classes, kept = Counter[str](), whole
    labels: list[str] = []
    if kind_of(options) != CLASSES:
        if "group" not in entry and (subject := _subject_column(whole, "", 2)):
            whole.notes.append(f"Some samples share their {subject!r}, so it is taken as `group`.")
            entry["group"] = subject
        label(path, kept, entry)
    elif chosen:
        entry["label"] = chosen = annotation_named(path, whole, chosen)
        labels = list(dict.fromkeys(whole.annotations[chosen]))
        texts = renamed(path, whole.annotations[chosen], options.get("synonyms"))
        classes = known_labels(texts, whole.categories.get(chosen, ()))
        check_not_amounts(path, chosen, classes)
        kept = _as_studied(path, whole, entry, classes, asked="label" in options)
    elif not outcomes:
        whole.notes.append("Nothing in the file could be a label. Give a table of them as `sample_sheet`.")
    if not has_gene_table:
        name_genes(kept, None)
    transform = choose_transform(path, kept, options.get("transform", "auto"), options.get("floor"))
    entry["transform"] = transform["name"]
    subjects = len(set(kept.groups))
    if 0 < 0.2 * subjects < len(kept.classes) <= subjects / MIN_CLASS:  # so that a test set can hold every class
        entry["test_size"] = round(len(kept.classes) / subjects, 3)
    return {
        "samples": len(samples),
        **flow(kept),
        "cautions": kept.cautions,
        "sample_ids": samples,
        "sample_table": sample_table(kept, in_file, entry.get("group")),
        "labels": labels,
        "outcomes": outcomes,
        "features": len(kept.features),
        "features_aside": kept.features_aside,
        "classes": classes,
        "missing": sum(int(np.isnan(row).sum()) for row in kept.values),
        "transform": transform["name"],
        "raised": transform["raised"],
        "scale": transform["reason"],
        "label": chosen,
        "candidates": candidates,
        "title": whole.title,
        "synthetic": whole.synthetic,
        "first_samples": whole.samples[:3],
        "first_features": kept.features[:3],
        "notes": kept.notes,
        "entry": entry,
        "runs": bool(len(kept.groups)),
        "settings": {"folds": 3} if kept.classes and subjects < FEWEST_FOR_FIVE_FOLDS else {},
    }


def sample_table(dataset: Dataset, in_file: list[str], group: str | None) -> list[dict[str, Any]]:
    """A row for each sample of the file, with its outcome if it is studied and the reason if it is not."""
    outcome = _outcome_as_read(dataset) if len(dataset.groups) else {}
    subjects = dataset.annotations.get(find(group or dataset.subject or None, dataset.annotations) or "")
    columns = outcome | {"group": subjects or dataset.samples}
    place = {sample: row for row, sample in enumerate(dataset.samples)}
    rows = []
    for sample in in_file:
        reason = dataset.left_out[sample]["reason"] if sample not in place else ""
        cells = {name: None if reason else values[place[sample]] for name, values in columns.items()}
        rows.append({"sample": sample, "studied": not reason, "reason": reason, **cells})
    return rows


def _outcome_as_read(dataset: Dataset) -> dict[str, list[Any]]:
    if dataset.classes:
        return dataset.outcome.columns()
    if dataset.outcome.kind == NUMERIC:
        return {"outcome": dataset.response[:, 0].tolist()}
    time, event = dataset.response.T
    return {"time": time.tolist(), "event": event.astype(int).tolist()}


def _likeliest(path: str, dataset: Dataset, candidates: Mapping[str, Counter[str]]) -> str | None:
    """The first candidate that has a label's name, or else the first that can be studied, or else the first."""
    for name, counts in candidates.items():
        enough = sum(count >= MIN_CLASS for count in counts.values()) >= 2
        if names_a_label(name) or (enough and name not in dataset.conflicts and not names_a_subject(name)):
            return name
    return next(iter(candidates), None)


def _as_studied(path: str, whole: Dataset, entry: dict[str, Any], classes: Counter[str], asked: bool) -> Dataset:
    """The data set as a run would keep it. `entry` gains the keys without which that run would fail or mislead."""
    dataset = copy(whole)
    dataset.annotations, notes = dict(whole.annotations), whole.notes
    try:
        check_spellings(path, list(classes))
    except InputError as error:
        if asked or names_a_label(entry["label"]):
            raise
        notes.append(
            f"If {entry['label']!r} is the label: {error.cause}. They are kept apart; `classes` can merge them."
        )
        entry["classes"] = list(classes)
    if "group" not in entry and (subject := _subject_column(whole, entry["label"], len(classes))):
        notes.append(f"Some samples share their {subject!r}, so it is taken as `group`.")
        entry["group"] = subject
    owners = whole.samples
    if entry.get("group", NO_GROUP) != NO_GROUP:
        owners = whole.annotations[annotation_named(path, whole, entry["group"], "group")]
    texts = renamed(path, whole.annotations[entry["label"]], entry.get("synonyms"))
    members = {(text, owner or sample) for text, owner, sample in zip(texts, owners, whole.samples)}
    sizes = Counter(text for text, _ in members)
    if small := [name for name in classes if sizes[name] < MIN_CLASS]:
        notes.append(f"Too small to study: {listed(small)}. To merge one with another class, give --class NAME=LABEL.")
        entry["classes"] = [name for name in classes if name not in small]
    if len(classes) - len(small) < 2:
        entry.pop("classes", None)
        notes.append(f"A study needs two classes with {MIN_CLASS} subjects each, which this label does not give.")
        return whole
    label(path, dataset, entry)
    return dataset


def _subject_column(dataset: Dataset, label: str, classes: int) -> str:
    """The annotation that names subjects of whom some have several samples; "" if there is none."""
    repeating = {}
    for name, cells in dataset.annotations.items():
        if names_a_subject(name) and name != label and name not in dataset.conflicts:
            counts = known_labels(cells)
            if classes < len(counts) < counts.total():
                repeating[name] = len(counts)
    return dataset.subject or max(repeating, key=repeating.__getitem__, default="")


def summary_lines(facts: Mapping[str, Any], others: bool = True) -> list[str]:
    """What was understood of the file, safe to print. With `others`, the other candidate labels too."""
    counts = cast(Flow, facts)
    lines = [
        count_line(counts, "studied" if facts["runs"] else "usable"),
        *(f"  {line}" for line in loss_lines(counts)),
    ]
    lines += [f"Caution: {text}" for text in facts["cautions"]]
    lines += ["", facts["title"]] if facts["title"] else [""]
    lines += [
        f"Samples:   {facts['samples']:,} (first: {listed(facts['first_samples'])})",
        f"Features:  {facts['features']:,} (first: {listed(facts['first_features'])})",
        *([f"           {feature_line(facts['features'], aside)}"] if (aside := facts["features_aside"]) else []),
        f"Missing:   {facts['missing']:,} values",
        f"Transform: {facts['transform']}, because {facts['scale']}",
    ]
    labels = {facts["label"]: facts["classes"]} if facts["label"] else {}
    for name, sizes in (labels | facts["candidates"] if others else labels).items():
        lines += ["", f"{'Label' if name == facts['label'] else 'Other candidate label'}: {name}"]
        lines += [f"  {count:5,}  {text}" for text, count in sizes.items()]
    if others and facts["outcomes"]:
        lines += ["", "Survival times and numbers that could be predicted:"]
        lines += [f"  {as_flags(keys)}" for keys in facts["outcomes"][:10]]
    told = tuple(f": {reason}." for reason in facts["left_out"])  # the first lines have those
    if notes := [note for note in facts["notes"] if not (note.startswith(LEFT_OUT) and note.endswith(told))]:
        lines += ["", *(f"Note: {note}" for note in notes)]
    return list(map(printable, lines))


def as_flags(keys: Mapping[str, str]) -> str:
    return " ".join(f"--{key} {shlex.quote(name)}" for key, name in keys.items())


def as_text(facts: Mapping[str, Any]) -> str:
    entry = facts["entry"]
    if not any(key in entry for key in OUTCOME_KEYS) and facts["outcomes"]:
        entry = entry | facts["outcomes"][0]
    config = config_text(entry, RECOMMENDED | facts["settings"]).splitlines()
    return "\n".join([*summary_lines(facts), "", "# For your config file:", *map(printable, config)])


def candidate_responses(dataset: Dataset) -> list[dict[str, str]]:
    """The config keys of each. A time goes with the event column that shares the rest of its name."""
    numbers = [
        name
        for name, texts in dataset.annotations.items()
        if not names_an_id(name) and len(set(texts)) > MOST_CODES and amounts(name, texts) is not None
    ]
    times = list(filter(names_a_time, numbers))
    events = [name for name, texts in dataset.annotations.items() if len(known_labels(texts)) == 2]
    found = []
    for time in times:
        stem = set(words(time).split()) - TIME_WORDS
        own = [name for name in events if set(words(name).split()) - _STATUS == stem]
        own += [name for name in events if any(words(part) in _OF_ANY_TIME for part in (name, *name.split(".")))]
        if own and not (names_a_follow_up(time) and any(map(names_a_death_time, times))):
            found.append({"time": time, "event": own[0]})
    return found + [{"outcome": name} for name in numbers if not (found and name in times)]
