"""The `charshrink` command."""

import io
import os
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module

from charshrink.cli.demo import demo
from charshrink.cli.parser import build_parser, in_full
from charshrink.cli.run import pipeline_folder, run
from charshrink.errors import InputError
from charshrink.pipeline.command import COMMAND

__all__ = ["main", "pipeline_folder"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `charshrink` command. `run`, and `demo` with Snakemake's flags, replace this process with Snakemake.

    Parameters
    ----------
    arguments : sequence of str or None, default=None
        The words after the command's name. None takes this process's.

    Returns
    -------
    status : int
        0, or 1 after an error has been printed.

    Examples
    --------
    >>> main(["inspect", "no such file"])
    1
    """
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words[:1] == ["run"]:
        run(words[1:])
    os.environ[COMMAND] = shlex.join(["charshrink", *words])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # as in the result files, whatever the locale
    try:
        if words[:1] == ["demo"] and not {"-h", "--help"} & set(words):
            return demo(words[1:])
        given = build_parser().parse_args(in_full(words))
        return import_module(f"charshrink.cli.{given.command}").command(given) or 0  # each imports only what it needs
    except KeyboardInterrupt:
        print("Stopped. Run the same command again to go on from here.", file=sys.stderr)
        return 130
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("Error: the memory ran out. Use a larger machine, or keep fewer features or samples.", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as in `charshrink predict … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(
            f"Error: {error.filename or 'output'}: {error.strerror}. Check the path and its permissions.",
            file=sys.stderr,
        )
        return 1
    return 0
