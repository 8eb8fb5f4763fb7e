"""The one type that every source of data ends in."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.options import find
from charshrink.errors import listed
from charshrink.files import PathLike, atomic
from charshrink.outcomes.base import Outcome
from charshrink.outcomes.stored import stored_outcome
from charshrink.results.records import GivenSignature, LeftOut, PooledCohort, Transform

LEFT_OUT = "Left out"
ARRAYS = ("values", "labels", "groups", "response", "cohorts")
# These fields serve only while a file is being read. They are not saved, so no later job can come to depend on them.
FOR_READING = ("conflicts", "cures", "origin", "subject", "excluded", "unlisted", "unmeasured", "among_texts")


@dataclass
class Dataset:
    """Measurements, with all that is known of their samples and features.

    Attributes
    ----------
    values : ndarray of shape (n_samples, n_features)
        NaN where a value is missing.
    samples, features, symbols : list of str
        The IDs, and each feature's gene symbol or "".
    annotations, conflicts, cures : dict
        The candidate labels, with a text for each sample and "" for none; why one cannot be used; and what would help.
    categories : dict
        The annotations that a data frame declared as categorical, each with its categories in order.
    title, synthetic, notes : str, bool, list of str
        The notes tell the user all that was guessed, dropped or changed.
    measure, origin : str
        Which of a sample's columns was read; and "geo" or "intensities" if the format says so.
    subject : str
        The annotation by which several samples were joined to one row of the sample sheet.
    label, classes, labels, groups : str, list of str, ndarray, ndarray
        Set by preparation. `labels` index `classes`, and the samples of one subject share a code in `groups`.
    response, outcome_columns : ndarray, list of str
        Set by preparation in place of classes: a column of numbers, or two of times and events; and the annotations
        that they came from or that are their kin.
    flags, suspected : dict, list of list of str
        Set by preparation: what is wrong with a sample, even one that was left out; and the sets of samples whose
        values look like one subject's, though `groups` does not tie them.
    aliases, gene_names : dict
        From a gene table: a feature's other IDs, and its gene's full name.
    meanings : dict
        Set by preparation: the class of each label in the file, or whether it stands for an event.
    outcome_keys, unit : dict, str
        Set by preparation: the config keys that name the outcome's columns, and the unit that those state.
    outcome_settings, covariates : dict, list of str
        Set by preparation: the config's `horizon` and `risk_groups`, and the annotations that are covariates.
    left_out, unscored : dict
        The file's other samples, each with its reason; and why one that is still here has no outcome.
    excluded, unlisted : list of str
        The samples that have no outcome on purpose, and those that the sample sheet lacks.
    unmeasured : str
        Why a sample has no values.
    features_aside, among_texts : dict, list of str
        How many of the file's rows or columns of numbers are no features, by reason; and the features that stand apart
        from the rest, among columns of text.
    cautions : list of str
        Doubts about the reading, for the report's first screen.
    transform, depths, checksum : dict, list of float, str
        Set by preparation: what was done to the values, each sample's total if they were counts, and the file's
        SHA-256.
    batch : str
        Set by preparation: the annotation that names each sample's batch, or its pooled cohort.
    pool, cohorts : dict, ndarray
        If several cohorts were pooled: what is known of each, by name; and each sample's place among them.
    signatures : dict
        Set by preparation: the published signatures that are compared, by name.

    Examples
    --------
    >>> Dataset(np.ones((2, 1)), ["s1", "s2"], ["TP53"]).symbols
    ['']
    """

    values: Floats
    samples: list[str]
    features: list[str]
    symbols: list[str] = field(default_factory=list)
    annotations: dict[str, list[str]] = field(default_factory=dict)
    conflicts: dict[str, str] = field(default_factory=dict)
    title: str = ""
    synthetic: bool = False
    notes: list[str] = field(default_factory=list)

    classes: list[str] = field(default_factory=list)
    labels: Ints = field(default_factory=lambda: np.empty(0, int))
    groups: Ints = field(default_factory=lambda: np.empty(0, int))
    transform: Transform = field(default_factory=lambda: Transform(name="none", floor=1.0))
    checksum: str = ""
    label: str = ""
    meanings: dict[str, str] = field(default_factory=dict)
    measure: str = ""
    origin: str = ""
    depths: list[float] = field(default_factory=list)
    subject: str = ""
    response: Floats = field(default_factory=lambda: np.empty((0, 0)))
    outcome_columns: list[str] = field(default_factory=list)
    flags: dict[str, str] = field(default_factory=dict)
    suspected: list[list[str]] = field(default_factory=list)
    aliases: dict[str, list[str]] = field(default_factory=dict)
    gene_names: dict[str, str] = field(default_factory=dict)
    outcome_keys: dict[str, Any] = field(default_factory=dict)
    outcome_settings: dict[str, Any] = field(default_factory=dict)
    unit: str = ""
    covariates: list[str] = field(default_factory=list)
    left_out: dict[str, LeftOut] = field(default_factory=dict)
    unscored: dict[str, str] = field(default_factory=dict)
    excluded: list[str] = field(default_factory=list)
    unlisted: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    batch: str = ""
    pool: dict[str, PooledCohort] = field(default_factory=dict)
    cohorts: Ints = field(default_factory=lambda: np.empty(0, int))
    signatures: dict[str, GivenSignature] = field(default_factory=dict)
    cures: dict[str, str] = field(default_factory=dict)
    unmeasured: str = "no measurements"
    features_aside: dict[str, int] = field(default_factory=dict)
    among_texts: list[str] = field(default_factory=list)
    categories: dict[str, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.symbols = self.symbols or [""] * len(self.features)

    @property
    def outcome(self) -> Outcome:
        """What is to be predicted, once preparation has set it."""
        settings = self.outcome_settings
        return stored_outcome(self.labels, self.classes, self.response, self.label, self.unit, settings, self.cohorts)

    def keep_samples(self, rows: Ints) -> None:
        """Keep these rows of all that is known of each sample. The subjects are numbered anew."""
        count = len(self.samples)
        if np.array_equal(rows, np.arange(count)):
            return
        self.values = self.values[rows]
        self.samples = [self.samples[i] for i in rows]
        self.annotations = {name: [texts[i] for i in rows] for name, texts in self.annotations.items()}
        if len(self.labels) == count:
            self.labels = self.labels[rows]
        if len(self.response) == count:
            self.response = self.response[rows]
        if len(self.cohorts) == count:
            self.cohorts = self.cohorts[rows]
        if len(self.groups) == count:
            self.groups = np.unique(self.groups[rows], return_inverse=True)[1]
        if len(self.depths) == count:
            self.depths = [self.depths[i] for i in rows]

    def leave_out(self, reasons: Mapping[str, str], intended: Collection[str] = ()) -> None:
        """Drop these samples, and keep account of why. Those that are `intended` to go cast no doubt on the reading."""
        lost = {
            sample: LeftOut(
                reason=reasons[sample],
                intended=sample in intended,
                annotations={name: texts[row] for name, texts in self.annotations.items()},
            )
            for row, sample in enumerate(self.samples)
            if sample in reasons
        }
        self.left_out = self.left_out | lost
        for reason in dict.fromkeys(own["reason"] for own in lost.values()):
            names = [sample for sample, own in lost.items() if own["reason"] == reason]
            self.notes.append(f"{LEFT_OUT} {len(names):,} sample(s), {listed(names)}: {reason}.")
        self.keep_samples(np.flatnonzero([sample not in lost for sample in self.samples]))
        self.unscored = {sample: reason for sample, reason in self.unscored.items() if sample not in lost}

    def subset(self, rows: Ints) -> "Dataset":
        """A data set of these samples. This one stays whole."""
        part = replace(self, notes=list(self.notes))
        part.keep_samples(rows)
        return part

    def batches(self, name: str | None = None) -> dict[str, Ints]:
        """The rows with each value of an annotation, which is the `batch` by default. Without it, all rows are one."""
        own = find(name or self.batch or None, self.annotations)
        texts = np.array(self.annotations[own] if own else [""] * len(self.samples), object)
        return {text: np.flatnonzero(texts == text) for text in dict.fromkeys(texts)}

    def keep_features(self, columns: Ints) -> None:
        if len(columns) < len(self.features):
            self.values = self.values.take(columns, axis=1)
            self.features, self.symbols = [self.features[i] for i in columns], [self.symbols[i] for i in columns]

    def set_features_aside(self, unwanted: Sequence[bool] | Bools, what: str) -> None:
        """Drop the marked features, with a note that says `what` they are."""
        if names := [name for name, marked in zip(self.features, unwanted) if marked]:
            examples = f": {listed(names, 5)}" if any(names) else ""
            self.notes.append(f"Set aside {len(names):,} {what}{examples}.")
            self.features_aside = self.features_aside | {what: self.features_aside.get(what, 0) + len(names)}
            self.keep_features(np.flatnonzero(np.logical_not(unwanted)))

    def save(self, path: PathLike) -> None:
        parts = {part.name: getattr(self, part.name) for part in fields(self) if part.name not in FOR_READING}
        arrays: dict[str, Any] = {name: parts.pop(name) for name in ARRAYS}
        with atomic(path) as partial, partial.open("wb") as stream:
            np.savez(stream, text=np.frombuffer(json.dumps(parts).encode(), np.uint8), **arrays)

    @classmethod
    def load(cls, path: PathLike) -> "Dataset":
        with np.load(path) as stored:
            arrays = dict(stored)
        return cls(**json.loads(arrays.pop("text").tobytes()), **arrays)

    def with_outcome(self, outcome: Outcome) -> "Dataset":
        """The same samples with another outcome of the same kind, such as a permuted one."""
        return replace(self, **outcome.fields())
