"""Choosing samples, or the rows of a sample sheet, by the values of their annotations."""

import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, NamedTuple

from charshrink.data.cohort.labels import annotation_named
from charshrink.data.dataset import Dataset
from charshrink.data.names import names_a_sample
from charshrink.data.options import find
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

_TRUTH = {"yes": "true", "no": "false"}  # YAML reads either spelling as the same value


class Condition(NamedTuple):
    """The annotation `name` must have one of the `values` or, if `negated`, none of them."""

    name: str
    values: list[str]
    negated: bool

    @property
    def reason(self) -> str:
        """Why a sample that fails it is left out."""
        return f"{self.name!r} is {'' if self.negated else 'not '}{' or '.join(map(repr, self.values))}, by `where`"

    def met_by(self, path: PathLike, cells: Sequence[str]) -> list[bool]:
        """A value that no cell has is taken for a slip, unless it is only excluded and is like none of them."""
        present = {_plain(cell): cell for cell in cells if cell}
        for value in self.values:
            if _plain(value) not in present and (
                not self.negated or get_close_matches(_plain(value), present, 1, 0.75)
            ):
                cause = f"no sample's {self.name!r} is {value!r}"
                raise InputError(path, cause, f"Give `where` one of {listed(present.values(), 20)}")
        wanted = set(map(_plain, self.values))
        return [(_plain(cell) in wanted) != self.negated for cell in cells]


def conditions(where: Mapping[str, Any] | None) -> list[Condition]:
    """The conditions of the config key `where`."""
    found = []
    for name, given in (where or {}).items():
        values = given if isinstance(given, list | tuple | set) else [given]
        found.append(Condition(name.removesuffix("!").strip(), list(map(str, values)), name.endswith("!")))
    return found


def _plain(value: str) -> str:
    """A value without its case or a final full stop, and a number in one spelling."""
    text = unicodedata.normalize("NFKC", value).strip().rstrip(".").casefold()
    with suppress(ValueError):
        return f"{float(text):.15g}"
    return _TRUTH.get(text, text)


def choose_samples(path: PathLike, dataset: Dataset, asked: Sequence[Condition]) -> None:
    """Leave out, as intended, the samples that fail a condition."""
    reasons: dict[str, str] = {}
    for condition in asked:
        if names_a_sample(condition.name) and not find(condition.name, dataset.annotations):
            cells = dataset.samples
        else:
            cells = dataset.annotations[annotation_named(path, dataset, condition.name, "where")]
        met = condition.met_by(path, cells)
        reasons = {sample: condition.reason for sample, fits in zip(dataset.samples, met) if not fits} | reasons
        if all(met):
            dataset.notes.append(f"`where` on {condition.name!r} leaves out no sample.")
    leave_unchosen(path, dataset, reasons)


def leave_unchosen(path: PathLike, dataset: Dataset, reasons: Mapping[str, str]) -> None:
    if reasons and len(reasons) == len(dataset.samples):
        raise InputError(path, "no sample meets every condition of `where`", "Give fewer conditions")
    dataset.leave_out(reasons, set(reasons).difference(dataset.unlisted))
