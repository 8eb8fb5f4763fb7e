"""Running the workflow behind a progress bar, with its full log in a file."""

import re
import signal
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import current_thread, main_thread
from typing import TextIO

import psutil
from rich.console import Console

from charshrink.cli.progress import Tally, display
from charshrink.cli.run import unlock
from charshrink.cli.standby import Standby
from charshrink.errors import printable
from charshrink.pipeline.jobs import WATCHED

LOG = "results/logs/workflow.log"
PATIENCE = 5  # seconds


def run_watched(command: str, arguments: list[str], folder: Path, lock: TextIO) -> int:
    """Run the workflow in `folder`, and end with the answer and the report's path, or with the cause of a failure."""
    with Standby() as snakemake:
        return print_outcome(folder, run_workflow(snakemake, arguments, folder, lock, {WATCHED: command}))


def run_workflow(
    snakemake: Standby, arguments: list[str], folder: Path, lock: TextIO, variables: dict[str, str]
) -> bool:
    """Returns whether it succeeded. `variables` are added to its environment.

    `lock` is from `held_alone`, so a lock of Snakemake's in the folder can only be that of a run that is gone.
    """
    log = folder / LOG
    arguments = ["--rerun-incomplete", "--scheduler=greedy", *arguments]  # the default starts a solver for each job
    log.parent.mkdir(parents=True, exist_ok=True)
    status = _follow(snakemake.run(arguments, folder, variables, lock), log)
    if status and "LockException" in log.read_text("utf-8"):
        print("The last run here was cut off, so this one takes over from it.")
        unlock(arguments, folder, variables)
        with Standby() as again:
            status = _follow(again.run(arguments, folder, variables, lock), log)
    for line in re.findall(r"^(?:Moved|Kept a copy of) .*", log.read_text("utf-8"), re.MULTILINE):
        print(printable(line))
    return not status


def print_outcome(folder: Path, succeeded: bool) -> int:
    """Returns the command's exit status."""
    if not succeeded:
        log = folder / LOG
        print(f"The run failed. Its full log is {log}.", *causes(log.read_text("utf-8")), sep="\n", file=sys.stderr)
        return 1
    for paragraph in (folder / "results/answer.txt").read_text("utf-8").splitlines():
        print("\n" + (textwrap.fill(paragraph, min(100, Console().width)) if sys.stdout.isatty() else paragraph))
    print(f"\nThe report is {(folder / 'results/report.html').absolute()}")
    return 0


def _follow(process: subprocess.Popen[str], log: Path) -> int:
    """Keep its output, and show its progress. Returns its exit status."""
    tally = Tally()
    sys.stdout.flush()
    with process, log.open("w", encoding="utf-8", buffering=1) as kept, display(tally) as show, _stoppable():
        try:
            for line in process.stdout or ():
                kept.write(line)
                tally.read(line)
                show()
        except KeyboardInterrupt:
            _stop(process, kept)
            raise
    return process.returncode


def _stop(process: subprocess.Popen[str], kept: TextIO) -> None:
    """End Snakemake and its jobs. A terminal has interrupted them too, but a notebook or `kill` may not have.

    Whatever hangs on the request is killed. No result suffers, since each is written atomically.
    """
    jobs = _descendants(process.pid)
    process.terminate()  # it starts no more jobs, and waits for those that run
    _signal(jobs, signal.SIGINT)
    try:
        kept.write(process.communicate(timeout=PATIENCE)[0])
    except (subprocess.TimeoutExpired, KeyboardInterrupt):
        jobs += _descendants(process.pid)
        process.kill()
    _signal(jobs, signal.SIGKILL)


def _descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def _signal(processes: list[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


@contextmanager
def _stoppable() -> Iterator[None]:
    """Treat a closed terminal and a request to end as Ctrl-C, unless they are ignored, as under nohup."""
    numbers = [number for number in (signal.SIGHUP, signal.SIGTERM) if signal.getsignal(number) == signal.SIG_DFL]
    numbers = numbers if current_thread() is main_thread() else []
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def causes(log: str) -> list[str]:
    """The failed jobs' own messages or, if there are none, Snakemake's last words."""
    own = list(dict.fromkeys(re.findall(r"^Error: \S.*", log, re.MULTILINE)))
    last = log[start.start() :] if (start := re.search(r"^\w*(Error|Exception)\b", log, re.MULTILINE)) else log[-600:]
    return [printable(line) for line in own or list(filter(str.strip, last.splitlines()))[:6]]
