"""From Python, the command's options are keywords: their values, and messages that name them so."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from charshrink.errors import InputError

RENAMED = {"class": "synonyms"}  # flags whose name Python has taken
NO_KEYWORDS = ("--forcerun", "--samples", "--configfile", "--unlock")  # Snakemake's, and those of other commands
SWITCHES = ("allow_missing", "transformed", "keep_flagged", "compare")
# What may follow a flag in a sentence without being its value.
_PROSE = "a|again|and|as|for|gives|if|in|instead|is|names|on|once|one|or|out|says|that|the|to|too|when|which|with|would"
_FLAG = re.compile(rf"(?<![\w-])--([a-z][a-z-]+)(?: (?!(?:{_PROSE})(?![\w=!])|--)('[^']*'|[^\s;`)]*[^\s,;`).:]))?")


def as_keywords(text: str) -> str:
    """A message in which `--time os --event dead` has become `time='os', event='dead'`."""
    return _FLAG.sub(_as_keyword, text)


def _as_keyword(found: re.Match[str]) -> str:
    if f"--{found[1]}" in NO_KEYWORDS:
        return found[0]
    name = RENAMED.get(found[1], found[1].replace("-", "_"))
    if name in SWITCHES:
        return f"{name}=True" + (f" {found[2]}" if found[2] else "")
    if not found[2]:
        return f"{name}="
    value = shlex.split(found[2])[0] if found[2].count("'") == 2 else found[2]
    return f"{name}={value!r}" + ("," if found.string.startswith(" --", found.end()) else "")


@contextmanager
def errors_as_keywords(names: Mapping[str, str]) -> Iterator[None]:
    """Reword each `InputError` for Python. `names` has what the caller knows each file as."""
    try:
        yield
    except InputError as error:
        parts = [str(error.where), error.cause, error.cure]
        for path, name in names.items():
            parts = [part.replace(path, name) for part in parts]
        where = error.where if parts[0] == str(error.where) else parts[0]
        raise InputError(where, *map(as_keywords, parts[1:])) from None


def is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def listed_values(value: Any) -> list[str]:
    """One value or several, as the texts that a command line would hold."""
    values = list(value) if is_several(value) else [value]
    return [str(int(own)) if isinstance(own, float) and own.is_integer() else str(own) for own in values]


def table_text(frame: Any) -> str:
    """A small DataFrame, such as a sample sheet, as TSV. An index that only numbers the rows is left out."""
    numbered = type(frame.index).__name__ == "RangeIndex"
    return str(frame.to_csv(sep="\t", index=not numbered, index_label=frame.index.name or "sample"))
