"""A Snakemake process that loads while the command does its own work. The other end is workflow/standby.py."""

import json
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Self, TextIO

from charshrink.cli.run import environment, pipeline_folder


class Standby:
    """It serves one run. If it is given none, it ends with the `with` block."""

    def __init__(self) -> None:
        self.used = False
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, str(pipeline_folder() / "workflow/standby.py")],
                env=environment(),
                stdin=theirs.fileno(),
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            )

    def run(self, arguments: list[str], folder: Path, variables: dict[str, str], lock: TextIO) -> subprocess.Popen[str]:
        """Returns the process, whose `stdout` has both of Snakemake's streams."""
        self.used = True
        words = ["--snakefile", str(pipeline_folder() / "Snakefile"), *arguments]
        with self._socket, suppress(ConnectionError):  # if it could not start, its output says why
            socket.send_fds(self._socket, [b" "], [lock.fileno()])
            self._socket.sendall(json.dumps([words, str(folder.absolute()), variables]).encode())
        return self._process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._process, self._socket:
            if not self.used:
                self._process.kill()
