"""The one type that every source of data ends in."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.errors import listed
from charshrink.files import PathLike, atomic
from charshrink.records import Transform


@dataclass
class Dataset:
    """`values` has a row per sample and a column per feature, with NaN where a value is missing.

    A reader fills in the first group of fields. `annotations` are the candidate labels, a text per sample and "" for
    none; `conflicts` says why one of them cannot be used. `notes` tell the user all that was dropped or changed.
    Preparation fills in the second group: `labels` index `classes`, and samples of one subject share a `groups` code.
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
    measure: str = ""
    origin: str = ""
    depths: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.symbols = self.symbols or [""] * len(self.features)

    def keep_samples(self, rows: Ints) -> None:
        if len(rows) < len(self.samples):
            self.values, self.samples = self.values[rows], [self.samples[i] for i in rows]
            self.annotations = {name: [texts[i] for i in rows] for name, texts in self.annotations.items()}

    def keep_features(self, columns: Ints) -> None:
        if len(columns) < len(self.features):
            self.values = self.values.take(columns, axis=1)
            self.features, self.symbols = [self.features[i] for i in columns], [self.symbols[i] for i in columns]

    def set_features_aside(self, unwanted: Sequence[bool] | Bools, what: str) -> None:
        """Drop the marked features, with a note that says `what` they are."""
        if names := [name for name, marked in zip(self.features, unwanted) if marked]:
            self.notes.append(f"Set aside {len(names):,} {what}: {listed(names, 5)}.")
            self.keep_features(np.flatnonzero(np.logical_not(unwanted)))

    def save(self, path: PathLike) -> None:
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        arrays: dict[str, Any] = {name: parts.pop(name) for name in ("values", "labels", "groups")}
        with atomic(path) as partial, partial.open("wb") as stream:
            np.savez(stream, text=np.frombuffer(json.dumps(parts).encode(), np.uint8), **arrays)

    @classmethod
    def load(cls, path: PathLike) -> "Dataset":
        with np.load(path) as stored:
            arrays = dict(stored)
        return cls(**json.loads(arrays.pop("text").tobytes()), **arrays)
