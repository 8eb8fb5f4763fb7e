"""Reading classes."""

from __future__ import annotations

import shlex
from difflib import SequenceMatcher

import numpy as np

from charshrink.data.cohort.kinds.base import Reading, Trained
from charshrink.data.cohort.labels import class_of_label, folded, is_unknown, read_classes, synonyms_of
from charshrink.data.cohort.non_genes import set_label_copies_aside
from charshrink.data.options import find
from charshrink.errors import InputError, listed


class UnmatchedClassError(InputError):
    """A class of the training data has no sample, and a label is left over that may be its other name."""


class ClassesReading(Reading):
    def read(self) -> None:
        entry = self.entry
        read_classes(self.path, self.dataset, entry.get("label"), entry.get("classes"), entry.get("synonyms"))

    def check_enough(self) -> None:
        """The classes' sizes count subjects, so they are checked once those are known."""

    def set_copies_aside(self) -> None:
        set_label_copies_aside(self.dataset)

    def compared_column(self) -> str:
        return self.dataset.label

    def match(self, trained: Trained) -> None:
        """A label has the class that the user gives it, or that it had in the training data, or that it spells."""
        cohort, classes = self.dataset, trained.classes
        named = self.entry.get("label") or find(trained.outcome_keys.get("label"), cohort.annotations)
        cohort.label = self._column(named, "label")
        cohort.outcome_columns = [cohort.label]
        texts = cohort.annotations[cohort.label]
        present = list(dict.fromkeys(filter(None, texts)))
        stated = self._stated(present, trained)
        by_spelling = {folded(name): name for name in classes} | {name: name for name in classes}
        for text in present:
            name = stated.get(text, "" if self.entry.get("classes") else text)
            cohort.meanings[text] = by_spelling.get(name) or by_spelling.get(folded(name), "")
        cohort.classes = list(classes)
        codes = {name: code for code, name in enumerate(classes)}
        cohort.labels = np.array([codes.get(cohort.meanings.get(text, ""), -1) for text in texts])
        for sample, text, code in zip(cohort.samples, texts, cohort.labels):
            if code < 0 and is_unknown(text):
                cohort.unscored[sample] = self._no_value(cohort.label, text)
            elif code < 0:
                cohort.unscored[sample] = f"the label {text!r} is no class of the training data"
                cohort.excluded += [sample] if text in stated or self.entry.get("classes") else []
        spare = [text for text in present if not (cohort.meanings[text] or text in stated or is_unknown(text))]
        self._check_matched([] if self.entry.get("classes") else spare, present)

    def _stated(self, present: list[str], trained: Trained) -> dict[str, str]:
        """The labels whose class is known, whether or not it is studied."""
        if given := self.entry.get("classes"):
            stated = class_of_label(self.path, given, present)
            if unknown := [name for name in stated.values() if folded(name) not in map(folded, trained.classes)]:
                cause = f"the training data have no class {listed(unknown)}, but {listed(trained.classes, 30)}"
                raise InputError(self.path, cause, "Use those names under `classes`")
            return stated
        meanings = {**trained.meanings, **synonyms_of(self.path, self.entry.get("synonyms"))}
        by_spelling = {folded(label): name for label, name in meanings.items()} | meanings
        spellings = {text: text if text in by_spelling else folded(text) for text in present}
        return {text: by_spelling[spelling] for text, spelling in spellings.items() if spelling in by_spelling}

    def _check_matched(self, spare: list[str], present: list[str]) -> None:
        cohort = self.dataset
        absent = [name for code, name in enumerate(cohort.classes) if code not in cohort.labels]
        if absent and spare:
            pairs = [(name, label) for name in absent for label in spare]
            name, label = max(pairs, key=lambda pair: SequenceMatcher(None, folded(pair[0]), folded(pair[1])).ratio())
            raise UnmatchedClassError(
                self.path,
                f"none of its labels, {listed(present)}, is the class {listed(absent)}, while {listed(spare)} is left "
                "over",
                f"If they are the same, give --class {shlex.quote(f'{name}={label}')}, or `classes: "
                f"{{{name}: {label}, ...}}` in its config entry. "
                f"If it is another class, which is not to be scored, give --class {shlex.quote(f'{label}={label}')}",
            )
        if len(absent) == len(cohort.classes):
            cause = f"none of its labels, {listed(present)}, is one of the classes {listed(absent)}"
            raise InputError(self.path, cause, "Name the column with its classes, with --label")
