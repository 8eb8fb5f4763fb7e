"""The progress bar of a run.

Snakemake's logger plugins count jobs. A small study is a few long ones, so the splits inside them are counted here.
"""

import re
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from charshrink.moved import forwarding

WEIGHTS = {
    "all": 0,
    "splits": 4,
    "permutations": 4,
    "compile": 2,
    "added_splits": 4,
    "tables": 2,
    "figures": 4,
}  # any other job counts 1
STEPS = {
    "prepare": "Reading",
    "compile": "Compiling",
    "splits": "Testing on splits",
    "tables": "Testing genes",
    "figures": "Drawing",
}
PLAIN_LINES = 5


class Tally:
    """How far a run has come, from the lines of its log."""

    def __init__(self) -> None:
        self.planned: Counter[str] = Counter()
        self.finished: Counter[str] = Counter()
        self.batches: dict[str, float] = {}
        self.step, self._in_table, self._start = "Starting", False, time.monotonic()

    def read(self, line: str) -> None:
        if line.startswith("Job stats:"):
            self._in_table = not self.planned
        elif self._in_table and (row := re.fullmatch(r"(\w+) +(\d+)\s*", line)):
            self._in_table = row[1] != "total"
            self.planned[row[1]] = int(row[2]) if self._in_table else 0
        elif done := re.match(r"Finished jobid: \d+ \(Rule: (\w+)\)", line):
            self.finished[done[1]] += 1
        elif part := re.match(r"(.*, splits \d+-\d+): (\d+) of (\d+) done", line):
            self.batches[part[1]] = int(part[2]) / int(part[3])
        elif started := re.match(r"(?:local)?rule (\w+):", line):
            self.step = STEPS.get(started[1], self.step)

    @property
    def share(self) -> float:
        done = {**self.finished, "splits": max(sum(self.batches.values()), self.finished["splits"])}
        made, total = (sum(WEIGHTS.get(rule, 1) * n for rule, n in jobs.items()) for jobs in (done, self.planned))
        return min(made / total, 1.0) if total else 0.0

    @property
    def time_left(self) -> str:
        if not 0.03 < self.share < 1:
            return ""
        seconds = (time.monotonic() - self._start) * (1 / self.share - 1)
        return (
            f"about {seconds / 60:.0f} min left" if seconds > 90 else f"about {max(1, round(seconds / 5)) * 5} s left"
        )


@contextmanager
def display(tally: Tally) -> Iterator[Callable[[], None]]:
    """Yields what to call after each line: it moves the bar or, off a terminal, now and then prints a line."""
    console, shown = Console(stderr=True), 0

    def plain() -> None:
        nonlocal shown
        if shown < int(tally.share * PLAIN_LINES) < PLAIN_LINES:
            shown = int(tally.share * PLAIN_LINES)
            print(f"{tally.share:.0%} done, {tally.time_left}", file=sys.stderr, flush=True)

    if console.is_jupyter:
        with _in_notebook(tally) as update:
            yield update
        return
    if not sys.stderr.isatty() or console.is_dumb_terminal:
        yield plain
        return
    columns = TextColumn("{task.description:<18}"), BarColumn(), TaskProgressColumn(), TextColumn("{task.fields[left]}")
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(tally.step, total=1, left="")
        yield lambda: bar.update(task, description=tally.step, completed=tally.share, left=tally.time_left)


@contextmanager
def _in_notebook(tally: Tally) -> Iterator[Callable[[], None]]:
    """The browser's own bar, which needs no widgets."""
    publish = import_module("IPython.display").display
    handle, shown = publish({"text/plain": tally.step}, raw=True, display_id=True), ""

    def update() -> None:
        nonlocal shown
        if (text := f"{tally.step}: {tally.share:.0%} done") != shown:
            bar = f'<progress value="{tally.share:.2f}"></progress> {text} {tally.time_left}'
            handle.update({"text/plain": text, "text/html": bar}, raw=True)
            shown = text

    try:
        yield update
    finally:
        handle.update({"text/plain": "", "text/html": ""}, raw=True)


__getattr__ = forwarding(__name__)  # running the workflow is now in `watch`
