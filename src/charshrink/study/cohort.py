"""From a validation cohort's file to a data set.

Its labels decide nothing: no sample or feature is dropped for them.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from charshrink.data.cohort.counts import reference_share
from charshrink.data.cohort.labels import annotation_named, assign_groups, class_of_label, folded, known_labels
from charshrink.data.cohort.non_genes import set_codes_aside
from charshrink.data.cohort.response import read_response
from charshrink.data.cohort.steps import read_measurements
from charshrink.data.cohort.transform import transform
from charshrink.data.dataset import Dataset
from charshrink.data.genes.naming import name_genes
from charshrink.data.options import find
from charshrink.errors import InputError, listed
from charshrink.files import PathLike, sha256
from charshrink.model.matching import shared_features
from charshrink.outcomes.kinds import NUMERIC


def prepare_cohort(path: PathLike, entry: Mapping[str, Any], training: Dataset) -> Dataset:
    """The cohort has the training data's outcome, which is unknown for a sample that cannot be scored."""
    if training.classes:
        cohort = read_measurements(path, entry)
        label = annotation_named(path, cohort, entry.get("label") or find(training.label, cohort.annotations))
        match_classes(path, cohort, label, training.classes, entry.get("classes"), training.meanings)
    else:
        keys = _response_keys(entry, training)
        cohort = read_measurements(path, {**entry, **keys})
        match_response(path, cohort, keys, training.meanings)
    set_codes_aside(cohort)
    name_genes(cohort, entry.get("gene_table"))
    assign_groups(path, cohort, entry.get("group"))
    asked, counts = entry.get("transform", "auto"), training.transform.get("counts")
    if counts and reference_share(cohort.features, counts) < 0.5:
        counts = None
    transform(path, cohort, asked, entry.get("floor"), entry.get("force_transform", False), counts)
    if len(shared_features(training, cohort)[0]) < min(2, len(training.features)):
        cause = (
            f"its features, such as {listed(cohort.features[:3])}, are not those of the training data, such as "
            f"{listed(training.features[:3])}"
        )
        raise InputError(
            path, cause, "Give one or both data sets an `annotation`, so that they can be matched by gene symbol"
        )
    cohort.checksum = sha256(path)
    return cohort


def match_classes(
    path: PathLike,
    cohort: Dataset,
    label: str,
    classes: list[str],
    given: Any = None,
    meanings: Mapping[str, str] | None = None,
) -> None:
    """Code the cohort's labels as a model's `classes`, by the config's `given` mapping.

    Without one, a label has the class that its `meanings` in the training data give it, or the class that it spells.
    """
    cohort.label = annotation_named(path, cohort, label)
    texts, by_spelling = cohort.annotations[cohort.label], {folded(name): name for name in classes}
    present = list(dict.fromkeys(filter(None, texts)))
    named = (
        class_of_label(path, given, present) if given else {text: (meanings or {}).get(text, text) for text in present}
    )
    meaning = {text: name if name in classes else by_spelling.get(folded(name)) for text, name in named.items()}
    cure = f"Say which of its labels each class has, as in `classes: {{{classes[0]}: its label, ...}}`"
    if given and (unknown := [named[text] for text, name in meaning.items() if name is None]):
        raise InputError(path, f"the training data have no class {listed(unknown)}, but {listed(classes, 30)}", cure)
    cohort.classes = list(classes)
    cohort.labels = np.array([classes.index(name) if (name := meaning.get(text)) else -1 for text in texts])
    if cohort.labels.max() < 0:
        raise InputError(path, f"none of its labels, {listed(present)}, is one of the classes {listed(classes)}", cure)
    if others := Counter(text or "no label" for text, code in zip(texts, cohort.labels) if code < 0):
        cohort.notes.append(
            f"{others.total():,} sample(s) are of no training class, and are not scored: {listed(others)}."
        )


def _response_keys(entry: Mapping[str, Any], training: Dataset) -> dict[str, Any]:
    """The cohort's own names for the outcome's columns, or else the training data's."""
    columns = training.outcome_columns
    if training.outcome.kind == NUMERIC:
        return {"outcome": entry.get("outcome") or entry.get("label") or columns[0]}
    times, event = (columns[:-1], columns[-1]) if training.meanings else (columns, None)
    own = {"time": entry.get("time") or times, "event": entry.get("event") or event}
    return own | {"event_value": entry.get("event_value")}


def match_response(path: PathLike, cohort: Dataset, keys: Mapping[str, Any], meanings: Mapping[str, str]) -> None:
    """Events that are coded with just the training data's values are read as they were there."""
    if keys.get("event") and not keys.get("event_value"):
        texts = cohort.annotations[annotation_named(path, cohort, keys["event"], "event")]
        if set(known_labels(texts)) == set(meanings):
            keys = {**keys, "event_value": [text for text, meaning in meanings.items() if meaning == "event"]}
    read_response(path, cohort, keys)
    if not cohort.outcome.is_fittable(cohort.outcome.known()):
        raise InputError(path, f"too few of its samples have {cohort.label!r} to score a model", "Check its columns")


def keep_shared(dataset: Dataset, cohorts: Iterable[Dataset]) -> None:
    """Keep the features that every cohort measures, so that one model can be listed, saved and tested."""
    before = len(dataset.features)
    for cohort in cohorts:
        dataset.keep_features(shared_features(dataset, cohort)[0])
    if len(dataset.features) < min(2, before):
        cause = "the validation cohorts have no features in common"
        raise InputError("features", cause, "Set `features: all`, which trains a model for each cohort")
    if len(dataset.features) < before:
        dataset.notes.append(
            f"The study uses the {len(dataset.features):,} of {before:,} features that every validation cohort has."
        )
