"""Snakemake, started ahead of time: it loads while the command is still reading the user's file.

It then gets its arguments, folder and variables, and the folder's lock, through the socket that is its standard input.
"""

import gc
import json
import os
import socket
import sys
import threading

gc.disable()  # the imports make no garbage, and looking for some slows them
from snakemake.cli import main  # noqa: E402

gc.freeze()
gc.enable()

with socket.socket(fileno=os.dup(0)) as command, command.makefile("rb") as stream:
    _, locks, _, _ = socket.recv_fds(command, 1, 1)  # the lock stays open, and so held, until this process ends
    if not locks:
        sys.exit()
    arguments, folder, variables = json.load(stream)
os.chdir(folder)
os.environ.update(variables)
sys.argv[1:] = arguments
sys.path[0] = folder  # as under `python -m snakemake`
try:
    main()
finally:
    for thread in threading.enumerate():  # its scheduler leaves a timer, which the exit would wait a second for
        if isinstance(thread, threading.Timer):
            thread.cancel()
    gc.freeze()
