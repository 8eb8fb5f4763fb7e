# A job is outdated whenever the record beside its results says so, with or without .snakemake/.

import atexit
from contextlib import ExitStack, suppress

from charshrink.pipeline.lock import held_shared
from charshrink.pipeline.provenance import accept_as_current, forcing_file, update_forcing_file

PARAMETERS = {}  # by the log of each job that has been checked; Snakemake may ask again once jobs are running


def when_outdated(name):
    """An input function for the named job. It gives a file that is newer than the results to be made again."""

    def forcing(wildcards):
        own = getattr(rules, name)
        log = str(own.log[0]).format(**wildcards)
        if IS_MAIN and log not in PARAMETERS:
            PARAMETERS[log] = {
                key: part(wildcards) if callable(part) else part for key, part in own.params.items()
            }
            outputs = [str(pattern).format(**wildcards) for pattern in own.output]
            update_forcing_file(log, PARAMETERS[log], outputs)
        file = forcing_file(log)
        return [local(str(file))] if file.exists() else []

    return forcing


def record_touched_jobs():
    """With --touch the user vouches for the results, so their records say that they are current."""
    for job in finished_jobs() if is_touching() else ():
        if job.log and (log := str(job.log[0])) in PARAMETERS:
            accept_as_current(log, PARAMETERS[log], job.input, job.output)


def show_that_this_run_is_alive():
    if WATCHED not in os.environ:  # otherwise the command that started it does
        stack = ExitStack()
        with suppress(OSError):
            stack.enter_context(held_shared(Path()))
        atexit.register(stack.close)


if IS_MAIN and not IS_DRY_RUN:
    show_that_this_run_is_alive()
    atexit.register(record_touched_jobs)  # a host workflow would run no handler of ours
