"""Compiling a method's kernels once, before its jobs fan out."""

import gc

import numpy as np

from charshrink.study.methods import METHODS
from charshrink.study.procedure import fit_panels
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.splits import draw_split


def warm_up(method: str, panels: bool = True) -> None:
    """Fit a tiny problem. The signature's kernels for three to ten classes are left to the jobs that call them."""
    tunes_itself = METHODS[method].tunes_itself
    y = np.arange(24) % (2 if tunes_itself else 3)
    X = np.random.default_rng(0).normal(size=(24, 80)) + y[:, None]
    protocol = Protocol(folds=2, panels=(5,) if tunes_itself and panels else ())
    gc.disable()  # compiling makes millions of objects, and searching them for garbage slows it
    try:
        fit_panels(METHODS[method], X, y, draw_split(y, np.arange(24), protocol, 0), ALL, protocol)
    finally:
        gc.enable()
