"""The surroundings of one batch job: its log, its single thread, its progress and its errors."""

import gc
import logging
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from charshrink.errors import InputError
from charshrink.files import PathLike, write_text
from charshrink.fingerprint import package_fingerprint
from charshrink.solvers.threads import helped_by

log = logging.getLogger("charshrink")
WATCHED = "CHARSHRINK_WATCHED"  # set to the command, `analyse` or `demo`, that shows a progress bar
PROGRESS_SECONDS = 1 if WATCHED in os.environ else 15
PLANNED_CODE = "CHARSHRINK_PLANNED_CODE"  # the variable in which the workflow leaves its `package_fingerprint`


@contextmanager
def job(log_path: PathLike, threads: int = 1) -> Iterator[None]:
    """Log to the file and the terminal, and end without a traceback if the fault is not the program's.

    One BLAS thread is fastest at these sizes, and it keeps results independent of the number of cores. More
    `threads` share out a fit's folds.
    """
    from threadpoolctl import threadpool_limits  # planning imports this module, with only Snakemake installed

    logging.basicConfig(
        format="%(message)s",
        handlers=[logging.FileHandler(log_path, "w", "utf-8"), logging.StreamHandler()],
        force=True,
    )
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    gc.freeze()  # the imported libraries need not be searched for garbage, now or at exit
    gc.enable()
    start = time.monotonic()
    try:
        _check_code()
        with threadpool_limits(1), helped_by(threads):
            yield
    except InputError as error:
        log.error("Error: %s", error)
        sys.exit(1)
    except OSError as error:
        place = error.filename or "an output file"
        log.error("Error: %s: %s. Check the disk's space and permissions, and rerun.", place, error.strerror or error)
        sys.exit(1)
    except Exception:
        log.exception("Error: charshrink itself failed. Please report it, with the log %s.", log_path)
        sys.exit(1)
    log.info("Done in %.1f s.", time.monotonic() - start)


@contextmanager
def rule_job(rule: Any) -> Iterator[None]:
    """A `job` with the `log` and `threads` of a script's `snakemake` object. It ends by writing any flag file."""
    with job(rule.log[0], rule.threads):
        yield
        if flag := rule.output.get("done"):
            write_text(flag, f"{time.time_ns()}\n")  # Snakemake takes a file with the same content for unchanged


def _check_code() -> None:
    """Results are recorded under the fingerprint of the code that planned them, so no other code may make them."""
    if (planned := os.environ.get(PLANNED_CODE)) and planned != package_fingerprint():
        raise InputError(
            Path(__file__).resolve().parent,
            "this is not the code that the job was planned for: it is another copy of charshrink, or it has changed",
            "Start the run again, and leave the package as it is until the run has ended",
        )


def progress(numbers: Sequence[int], what: str) -> Iterator[int]:
    """Yield `numbers`, and now and then log how far they have come."""
    start = reported = time.monotonic()
    for done, number in enumerate(numbers, 1):
        yield number
        now = time.monotonic()
        if now - reported >= PROGRESS_SECONDS or done == len(numbers):
            left = f", about {(now - start) / done * (len(numbers) - done):.0f} s left" if done < len(numbers) else ""
            log.info("%s: %d of %d done%s", what, done, len(numbers), left)
            reported = now
