"""From a data set's annotations to its classes and subjects."""

import re
import shlex
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.data.formats.tables.notation import is_missing, looks_numeric
from charshrink.data.limits import MAX_CLASSES
from charshrink.data.names import LABELS, words
from charshrink.data.options import find, key
from charshrink.data.vocabulary import BACKGROUND_WORDS, UNKNOWN
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.outcomes.classes import MIN_CLASS

NO_GROUP = "none"  # as `group`, it keeps every sample a subject of its own
MOST_CODES = 8  # with more different numbers, an annotation is taken for an amount
Synonyms = Mapping[str, Sequence[str]] | None  # the labels that mean each class
ClassChoice = Sequence[str] | Mapping[str, str | Sequence[str]]


def is_unknown(label: str) -> bool:
    """Whether a cell is empty or one of the marks for no value."""
    mark = label.casefold()
    if len(mark) == 2 and mark[0] == "." and (mark[1].isalpha() or mark[1] == "_"):
        return True  # Stata and SAS say why a value is missing with .a to .z
    return not mark or mark in UNKNOWN or mark.removeprefix("[").removesuffix("]") in UNKNOWN


def known_labels(texts: Sequence[str], categories: Sequence[str] = ()) -> Counter[str]:
    """The labels with their counts, less those that mean "unknown" unless fewer than two would remain.

    Declared `categories` are labels whatever they say, and come first, in their order.
    """
    counts = Counter(filter(None, texts))
    known = Counter({label: counts[label] for label in categories if label in counts})
    known |= Counter({label: count for label, count in counts.items() if not is_unknown(label)})
    return known if len(known) >= 2 else counts


def names_a_label(name: str) -> bool:
    return key(name) in LABELS or key(name).startswith("factorvalue[")


def candidate_labels(dataset: Dataset) -> dict[str, Counter[str]]:
    """The annotations that could be a label, with their counts, likeliest first."""
    counted = {
        name: known_labels(cells, dataset.categories.get(name, ())) for name, cells in dataset.annotations.items()
    }
    usable = [
        name
        for name, counts in counted.items()
        if 2 <= len(counts) <= MAX_CLASSES
        and (names_a_label(name) or _could_be_classes(counts))
        and not (name in dataset.conflicts and re.search("lane|fastq|file|run|protocol", key(name)))
    ]
    usable.sort(key=lambda name: (not names_a_label(name), not BACKGROUND_WORDS.isdisjoint(words(name).split())))
    return {name: counted[name] for name in usable}


def _could_be_classes(counts: Counter[str]) -> bool:
    """Not if most samples are alone with their value, or the values are amounts, as ages are."""
    shared = sum(count for count in counts.values() if count > 1)
    return shared >= counts.total() / 2 and not are_amounts(counts)


def are_amounts(labels: Collection[str]) -> bool:
    """Whether these different labels are many numbers, and not the codes 1, 2, 3 and so on."""
    if len(labels) <= MOST_CODES or not all(map(looks_numeric, labels)):
        return False
    return not set(labels) <= {str(code) for code in range(len(labels) + 1)}


def annotation_named(path: PathLike, dataset: Dataset, name: str | None, setting: str = "label") -> str:
    """The annotation that a config key names. With no name, the only one that could be a label."""
    candidates = list(candidate_labels(dataset))
    found = find(name, dataset.annotations) if name else candidates[0] if len(candidates) == 1 else None
    if found is None:
        cause = f"it has no annotation {name!r}" if name else "no `label` is set, and none is the obvious one"
        cure = f"Set `{setting}` to one of {listed(dataset.annotations, 20)}"
        raise InputError(path, cause, cure if dataset.annotations else "Add a column of labels, or a `sample_sheet`")
    if found in dataset.conflicts:
        cure = dataset.cures.get(found, "Correct the file, or give that column in a --sample-sheet")
        raise InputError(path, dataset.conflicts[found], cure)
    return found


def check_not_amounts(path: PathLike, name: str, counts: Counter[str]) -> None:
    many = len(counts) > MOST_CODES and all(map(looks_numeric, counts))
    if many and (len(counts) > MAX_CLASSES or np.median(list(counts.values())) < MIN_CLASS):
        cause = f"{name!r} has {len(counts):,} different numbers, which look like an amount and not like classes"
        raise InputError(path, cause, "To predict a number, give it as --outcome, or as `outcome` in a config")


def check_spellings(path: PathLike, labels: Sequence[str]) -> None:
    """Refuse labels that differ only in case or spacing: they may be a slip, or the genotypes Aa and aa."""
    spellings = defaultdict(list)
    for label in dict.fromkeys(labels):
        spellings[folded(label)].append(label)
    for alike in spellings.values():
        if len(alike) > 1:
            merge = " ".join(f"--class {shlex.quote(f'{alike[0]}={label}')}" for label in alike[1:])
            cure = f"Correct them, merge them with {merge}, or list both under `classes` in a config"
            raise InputError(path, f"the labels {listed(alike)} differ only in case, spacing or punctuation", cure)


def folded(text: str) -> str:
    """A label without its case, spacing, final full stop and word-processor punctuation."""
    plain = unicodedata.normalize("NFKC", text).translate(str.maketrans("‘’–—−", "''---"))
    return "".join(plain.split()).casefold().rstrip(".")


def class_of_label(path: PathLike, classes: ClassChoice, present: Sequence[str]) -> dict[str, str]:
    members = classes if isinstance(classes, Mapping) else {name: name for name in classes}
    mapping: dict[str, str] = {}
    for name, labels in members.items():
        for label in [labels] if isinstance(labels, str) else labels:
            label = label if label in present else label.removesuffix(".0")  # a number that is stored as 1.0 is 1
            if label not in present:
                raise InputError(
                    path, f"no sample has the label {label!r}", f"Under `classes`, use {listed(present, 30)}"
                )
            if mapping.setdefault(label, name) != name:
                raise InputError(path, f"`classes` puts the label {label!r} in two classes", "Keep it in one")
    return mapping


def synonyms_of(path: PathLike, synonyms: Synonyms) -> dict[str, str]:
    """The class that the user gives to each label."""
    meanings: dict[str, str] = {}
    for name, labels in (synonyms or {}).items():
        for label in labels:
            if meanings.setdefault(label, name) != name:
                cause = f"the label {label!r} is said to mean both {meanings[label]!r} and {name!r}"
                raise InputError(path, cause, "Keep one of them under --class or `synonyms`")
    return meanings


def renamed(path: PathLike, texts: Sequence[str], synonyms: Synonyms) -> list[str]:
    meanings = synonyms_of(path, synonyms)
    return [meanings.get(text) or meanings.get(f"{text}.0") or text for text in texts]


def labels_in(datasets: Sequence[Dataset]) -> list[str]:
    """The different labels of these labelled data sets, those of their left-out samples too."""
    labels = []
    for dataset in datasets:
        labels += dataset.annotations[dataset.label]
        labels += [lost["annotations"].get(dataset.label, "") for lost in dataset.left_out.values()]
    return list(dict.fromkeys(labels))


def check_synonyms(path: PathLike, synonyms: Synonyms, present: Collection[str]) -> None:
    """A label that no file has is a slip, which would leave two classes unmerged."""
    absent = [label for label in synonyms_of(path, synonyms) if not {label, label.removesuffix(".0")} & set(present)]
    if absent:
        cure = f"After --class NAME=, or under `synonyms`, give one of {listed(filter(None, present), 30)}"
        raise InputError(path, f"no sample has the label {listed(absent)}", cure)


def read_classes(
    path: PathLike, dataset: Dataset, label: str | None, classes: ClassChoice | None = None, synonyms: Synonyms = None
) -> None:
    """Set the classes, in the order of `classes` or else of the file. A sample that has none is `unscored`."""
    name = annotation_named(path, dataset, label)
    own = dataset.annotations[name]
    texts = renamed(path, own, synonyms)
    known = list(known_labels(texts, renamed(path, dataset.categories.get(name, ()), synonyms)))
    if not classes:
        check_not_amounts(path, name, known_labels(texts))
        check_spellings(path, known)
    mapping = class_of_label(path, classes or known, list(dict.fromkeys(filter(None, texts))))
    dataset.classes = list(dict.fromkeys(mapping.values()))
    if not 2 <= len(dataset.classes) <= MAX_CLASSES:
        cause = f"{name!r} gives {len(dataset.classes):,} class(es), and the limits are 2 to {MAX_CLASSES}"
        raise InputError(path, cause, "Choose another `label`, or choose and merge labels with `classes`")
    for sample, text in zip(dataset.samples, texts):
        if text not in mapping and is_unknown(text):
            dataset.unscored[sample] = f"no {name!r}" + (f" ({text!r})" if text else "")
        elif text not in mapping:
            dataset.unscored[sample] = f"the label {text!r} is not among the classes that are studied"
            dataset.excluded.append(sample)
    dataset.meanings = {
        old: mapping.get(new, "") for old, new in zip(own, texts) if new in mapping or not is_unknown(new)
    }
    changed = [(old, new) for old, new in dataset.meanings.items() if new not in ("", old)]
    dataset.notes += [f"The label {old!r} counts as {new!r}." for old, new in changed]
    dataset.meanings |= {old: mapping.get(new, new) for old, new in synonyms_of(path, synonyms).items()}
    if not classes and (odd := list(filter(is_missing, known))):
        dataset.notes.append(f"{listed(odd)} is taken as a class. If it means unknown, give it as --missing.")
    dataset.label, dataset.outcome_columns, dataset.outcome_keys = name, [name], {"label": name}
    dataset.labels = np.array([dataset.classes.index(mapping[text]) if text in mapping else -1 for text in texts])


def assign_classes(path: PathLike, dataset: Dataset, label: str | None, classes: ClassChoice | None = None) -> None:
    """Set the classes, and leave out the samples that have none."""
    read_classes(path, dataset, label, classes)
    dataset.leave_out(dataset.unscored, dataset.excluded)


def assign_groups(path: PathLike, dataset: Dataset, group: str | None) -> None:
    """Code each sample's subject. A sample with none is its own subject."""
    dataset.groups = np.arange(len(dataset.samples))
    if group == NO_GROUP and group not in dataset.annotations:
        return
    if group := group or dataset.subject:
        name, first = annotation_named(path, dataset, group, "group"), dict[str | int, int]()
        texts = [folded(text) for text in dataset.annotations[name]]
        dataset.groups = np.array([first.setdefault(text or i, len(first)) for i, text in enumerate(texts)])
        alone = f" {texts.count('')} sample(s) have none and count as their own subject." if "" in texts else ""
        dataset.notes.append(f"Samples with the same {name!r} stay together: {len(first):,} subjects.{alone}")
