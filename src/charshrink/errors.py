"""The error that users see."""

import re
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """Bad input. It is shown without a traceback, so it names the place, the cause and the cure.

    Parameters
    ----------
    where : str or Path
        The file, address or config key at fault.
    cause, cure : str
        What is wrong, and what to do. All three are kept as attributes.

    Examples
    --------
    >>> print(InputError("a.csv", "it is empty", "Copy it again"))
    a.csv: it is empty. Copy it again.
    """

    def __init__(self, where: str | Path, cause: str, cure: str) -> None:
        super().__init__(where, cause, cure)
        self.where, self.cause, self.cure = where, cause, cure

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}. {self.cure}."

    @classmethod
    def from_text(cls, line: str) -> "InputError | None":
        """The error that a job has printed as "Error: where: cause. cure.", if the line is one."""
        found = re.fullmatch(r"Error: (.+?): (.+?)\. ([A-Z].*)\.", line)
        return cls(*found.groups()) if found else None


def quoted(text: str) -> str:
    """A user's text, short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Iterable[str], most: int = 8) -> str:
    """The first few of some texts, quoted."""
    items = list(texts)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + more if items else "none"


def printable(line: str) -> str:
    """A line with a user's text in it, without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line)
