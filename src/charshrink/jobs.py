"""The surroundings of one batch job: its log, its single thread, its progress and its errors."""

import gc
import logging
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from charshrink.errors import InputError
from charshrink.files import PathLike

log = logging.getLogger("charshrink")
PROGRESS_SECONDS = 15


@contextmanager
def job(log_path: PathLike) -> Iterator[None]:
    """Log to the file and the terminal, and end without a traceback if the fault is not the program's.

    One BLAS thread is fastest at these sizes, and it keeps results independent of the number of cores.
    """
    logging.basicConfig(
        format="%(message)s",
        handlers=[logging.FileHandler(log_path, "w", "utf-8"), logging.StreamHandler()],
        force=True,
    )
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    gc.freeze()  # the imported libraries need not be searched for garbage, now or at exit
    start = time.monotonic()
    try:
        with threadpool_limits(1):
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
