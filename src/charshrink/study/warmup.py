"""Compiling a method's kernels once, before its jobs fan out."""

import numpy as np

from charshrink.study.methods import METHODS
from charshrink.study.procedure import fit_panels
from charshrink.study.protocol import ALL, Protocol
from charshrink.study.splits import draw_split


def warm_up(method: str) -> None:
    y, protocol = np.arange(24) % 3, Protocol(folds=2, panels=(5,) if METHODS[method].tunes_itself else ())
    X = np.random.default_rng(0).normal(size=(24, 80)) + y[:, None]
    fit_panels(METHODS[method], X, y, draw_split(y, np.arange(24), protocol, 0), ALL, protocol)
