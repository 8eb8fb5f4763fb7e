"""Small pieces of the report's sentences."""

from collections.abc import Iterable
from typing import Any

from charshrink.outcomes.kinds import SCORES


def in_words(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def with_interval(row: Any, name: str = "error", column: str = "") -> str:
    """A score of a row. If it is in a `column` of another name, that has its `_low` and `_high`."""
    score, column = SCORES[name], column or name
    low, high = (score.number(row[f"{column}_{end}"]) for end in ("low", "high"))
    return f"{score.text(row[column])} (95% CI {low} to {high})"


def counted(count: int, noun: str) -> str:
    """Returns, for example, "1 sample" or "1,200 samples"."""
    plural = noun + ("es" if noun.endswith(("s", "ch")) else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def share_in_words(share: float) -> str:
    return "under 1%" if share < 0.01 else f"{share:.0%}"
