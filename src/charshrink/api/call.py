"""`charshrink.analyse`."""

import warnings
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from charshrink.api.analysis import Analysis
from charshrink.api.arguments import arguments_for
from charshrink.api.inputs import Inputs
from charshrink.cli.analyse import run_analysis
from charshrink.cli.analysis import plan_analysis
from charshrink.cli.standby import Standby
from charshrink.cli.watch import LOG, causes
from charshrink.errors import InputError
from charshrink.files import PathLike
from charshrink.keywords import as_keywords, errors_as_keywords


def analyse(data: Any, *, folder: PathLike = ".", **options: Any) -> Analysis:
    """Run the study of `charshrink analyse`, and return its results. The same call again goes on where it stopped.

    Parameters
    ----------
    data : str, Path, DataFrame or AnnData, or a list or dict of them
        A file, a GEO accession, or samples in rows. Several are cohorts to pool, and a dict names them.
    folder : str or Path, default="."
        Where the config, the results and a copy of what was in memory go.
    options : keywords
        The command's options, with "_" for "-". One that can be repeated takes a list. `validate` and `pool` take
        what `data` takes. `where`, `priors`, `sensitivity` and `synonyms` take a dict, as in a config.

    Returns
    -------
    analysis : Analysis
        Its cautions are raised as `UserWarning` too.

    Raises
    ------
    InputError
        If the data or an option cannot be used.

    Examples
    --------
    >>> found = analyse("cohort.csv", label="diagnosis", max_genes=20, folder="study")  # doctest: +SKIP
    >>> found.tables["summary"]  # doctest: +SKIP
    """
    inputs = Inputs(Path(folder).expanduser().absolute())
    with errors_as_keywords(inputs.names), Standby() as snakemake:
        given, is_new = arguments_for(data, options, inputs), not inputs.folder.exists()
        try:
            inputs.folder.mkdir(parents=True, exist_ok=True)
            inputs.write()
        except OSError as error:
            raise InputError(folder, f"it cannot be written to ({error.strerror})", "Choose another --folder") from None
        try:
            with chdir(inputs.folder):
                plan = plan_analysis(given)
        except InputError:
            inputs.take_back()
            if is_new:
                with suppress(OSError):  # it holds a download
                    inputs.folder.rmdir()
            raise
        with chdir(inputs.folder):
            place, succeeded = run_analysis(given, plan, snakemake, from_python=True)
        if not succeeded:
            raise _failure(inputs.folder / place / LOG)
    found = Analysis.load(inputs.folder / place, plan.entry["name"])
    for caution in found.cautions:
        warnings.warn(as_keywords(caution), stacklevel=2)
    return found


def _failure(log: Path) -> Exception:
    """The error of the job that failed, as it was raised there."""
    told = causes(log.read_text("utf-8"))
    if error := told and InputError.from_text(told[0]):
        return error
    return RuntimeError("\n".join([f"The run failed. Its full log is {log}.", *told]))
