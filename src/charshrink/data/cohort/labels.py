"""From a data set's annotations to its classes and subjects."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from charshrink.data.dataset import Dataset
from charshrink.data.formats.tables.notation import is_missing, looks_numeric
from charshrink.data.limits import MAX_CLASSES
from charshrink.data.names import LABELS
from charshrink.data.options import find, key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.outcomes.classes import MIN_CLASS

NO_GROUP = "none"  # as `group`, it keeps every sample a subject of its own
MOST_CODES = 8  # with more different numbers, an annotation is taken for an amount
ClassChoice = Sequence[str] | Mapping[str, str | Sequence[str]]


# Not "none", "ND" or "-", which are often real: no treatment, a normal donor, a negative test.
_UNKNOWN = re.compile(
    r"#?n[/.]?a\.?|<na>|nan|null|\\n|missing|unknown|-666|-999+|\?+|\.|'?--+|\[?not[ "
    r"_](available|applicable|reported|evaluated)\]?"
    r"|\[(unknown|discrepancy|pending)\]",
    re.IGNORECASE,
)


def is_unknown(label: str) -> bool:
    return not label or _UNKNOWN.fullmatch(label) is not None


def known_labels(texts: Sequence[str]) -> Counter[str]:
    """The labels with their counts, less those that mean "unknown" unless fewer than two would remain."""
    counts = Counter(filter(None, texts))
    known = Counter({label: count for label, count in counts.items() if not is_unknown(label)})
    return known if len(known) >= 2 else counts


def names_a_label(name: str) -> bool:
    return key(name) in LABELS or key(name).startswith("factorvalue[")


def candidate_labels(dataset: Dataset) -> dict[str, Counter[str]]:
    """The annotations that could be a label, with their counts, likeliest first."""
    counted = {name: known_labels(cells) for name, cells in dataset.annotations.items()}
    usable = [
        name
        for name, counts in counted.items()
        if 2 <= len(counts) <= MAX_CLASSES
        and (names_a_label(name) or _could_be_classes(counts))
        and key(name) != "total"
        and not (name in dataset.conflicts and re.search("lane|fastq|file|run|protocol", key(name)))
    ]
    return {name: counted[name] for name in sorted(usable, key=lambda name: not names_a_label(name))}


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
        raise InputError(path, dataset.conflicts[found], "Correct the file, or give the labels in a `sample_sheet`")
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
            cure = (
                f"Correct them, merge them with `classes: {{{alike[0]}: {alike}, ...}}`, or list both under `classes`"
            )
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


def assign_classes(path: PathLike, dataset: Dataset, label: str | None, classes: ClassChoice | None = None) -> None:
    """Set the classes, in the order of `classes` or else of the file, and drop the samples that have none."""
    name = annotation_named(path, dataset, label)
    texts = dataset.annotations[name]
    present = list(dict.fromkeys(filter(None, texts)))
    known = list(known_labels(texts))
    if not classes:
        check_not_amounts(path, name, known_labels(texts))
        check_spellings(path, known)
    mapping = class_of_label(path, classes or known, present)
    dataset.classes = list(dict.fromkeys(mapping.values()))
    if not 2 <= len(dataset.classes) <= MAX_CLASSES:
        cause = f"{name!r} gives {len(dataset.classes):,} class(es), and the limits are 2 to {MAX_CLASSES}"
        raise InputError(path, cause, "Choose another `label`, or choose and merge labels with `classes`")
    if unlabelled := [sample for sample, text in zip(dataset.samples, texts) if not text]:
        dataset.notes.append(f"Left out {len(unlabelled):,} sample(s) with no {name!r}: {listed(unlabelled)}.")
    if others := Counter(text for text in texts if text and text not in mapping):
        why = "is not in `classes`" if classes else "means unknown; list it under `classes` if it is a class"
        dataset.notes.append(f"Left out {others.total():,} sample(s) whose label, {listed(others)}, {why}.")
    dataset.notes += [f"The label {old!r} counts as {new!r}." for old, new in mapping.items() if old != new]
    if not classes and (odd := list(filter(is_missing, known))):
        dataset.notes.append(
            f"{listed(odd)} is taken as a class. If it means unknown, list the others under `classes`."
        )
    dataset.label, dataset.meanings = name, mapping
    dataset.labels = np.array([dataset.classes.index(mapping[text]) if text in mapping else -1 for text in texts])
    dataset.keep_samples(np.flatnonzero(dataset.labels >= 0))


def assign_groups(path: PathLike, dataset: Dataset, group: str | None) -> None:
    """Code each sample's subject. A sample with none is its own subject."""
    dataset.groups = np.arange(len(dataset.samples))
    if group == NO_GROUP and group not in dataset.annotations:
        return
    if group := group or dataset.subject:
        name, first = annotation_named(path, dataset, group, "group"), dict[str | int, int]()
        texts = dataset.annotations[name]
        dataset.groups = np.array([first.setdefault(folded(text) or i, len(first)) for i, text in enumerate(texts)])
        alone = f" {texts.count('')} sample(s) have none and count as their own subject." if "" in texts else ""
        dataset.notes.append(f"Samples with the same {name!r} stay together: {len(first):,} subjects.{alone}")
