"""What a user can say about how a file is to be read, and how names are matched."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    """The keys of a data set's config entry that readers use. Each is also an attribute.

    Parameters
    ----------
    label, group, batch, covariates : str, or several for the last
        The annotations with each sample's class, subject, batch and other traits. They are never features.
    outcome, time, event, start : str, or several for `time`
        The same for a number, or for a survival time, its event, and the date from which it is counted.
    cohort : str
        The annotation that names each sample's cohort, in a file that was merged from several.
    where : mapping
        Annotations with the value or values that a sample must have. After a name that ends in "!", it must not.
    sample_sheet, annotation : str
        A file of labels by sample, and one of gene symbols by feature.
    id_column, samples_in, ignore, measure : str, or several for `ignore`
        The column of row IDs; "rows" or "columns"; what is no measurement; and which of a sample's columns is.
    duplicates : "mean" or "sum"
        How to combine features that share an ID.
    missing : several str
        More words or numbers that stand for a missing value.
    encoding, decimal : str
        The code page and the decimal mark, where the file does not show them.
    worksheet, platform, layer : str
        Which part to read of a workbook, a GEO series, or an AnnData or R file.

    Examples
    --------
    >>> ReadOptions.of({"name": "mine", "label": "diagnosis"}).label
    'diagnosis'
    """

    label: str | None = None
    group: str | None = None
    sample_sheet: str | None = None
    annotation: str | None = None
    id_column: str | None = None
    samples_in: str | None = None
    ignore: Collection[str] = ()
    duplicates: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    worksheet: str | None = None
    platform: str | None = None
    layer: str | None = None
    measure: str | None = None
    batch: str | None = None
    covariates: Collection[str] = ()
    missing: Collection[str] = ()
    outcome: str | None = None
    time: str | Collection[str] = ()
    event: str | None = None
    start: str | None = None
    cohort: str | None = None
    where: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, entry: Mapping[str, Any]) -> "ReadOptions":
        return cls(**{part.name: entry[part.name] for part in fields(cls) if entry.get(part.name) is not None})

    def named(self) -> list[str]:
        """The annotations that these options name."""
        times = [self.time] if isinstance(self.time, str) else list(self.time)
        times += [part for name in times for part in name.split(",")]
        outcomes = (self.label, self.outcome, self.event, self.start, *times)
        chosen = [name.removesuffix("!") for name in self.where or ()]
        others = (self.group, self.batch, self.cohort, *self.covariates, *self.ignore, *chosen)
        return list(filter(None, (*outcomes, *others)))


def key(name: str) -> str:
    """A column's name without its case, spacing and separators."""
    return re.sub(r"[\s_.\-]+", "", unicodedata.normalize("NFKC", name)).casefold()


def find(name: str | None, names: Iterable[str]) -> str | None:
    """The one of `names` that is `name`: exactly if there is one, or else as `key` sees it."""
    if name is None:
        return None
    candidates, wanted = list(names), key(name)
    return name if name in candidates else next((other for other in candidates if key(other) == wanted), None)
