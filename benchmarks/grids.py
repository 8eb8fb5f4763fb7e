"""Whether a grid that reaches ten times further would help the methods that often choose their weakest penalty."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks.common import real, show
from charshrink.study.methods import METHODS
from charshrink.study.procedure import fit_panels
from charshrink.study.protocol import Protocol
from charshrink.study.splits import draw_split

SPLITS, K = 40, 200


def widened(name: str) -> Any:
    """The method with three more values on its grid, down to a tenth of its weakest penalty."""
    estimator = METHODS[name].build()
    default = estimator.default_grid

    def grid(*data: Any) -> list[dict[str, float]]:
        settings = default(*data)
        return settings + [{"alpha": settings[-1]["alpha"] * factor} for factor in np.geomspace(1, 0.1, 4)[1:]]

    estimator.default_grid = grid
    return SimpleNamespace(**METHODS[name]._asdict(), build=lambda: estimator)


def outcome(task: tuple[str, bool, int]) -> tuple[float, bool, int]:
    name, wide, number = task
    data, protocol = real("GDS1615_excerpt"), Protocol(test_size=27, stratify=False)
    split = draw_split(data.labels, data.groups, protocol, number)
    (fit,) = fit_panels(widened(name) if wide else METHODS[name], data.values, data.labels, split, K, protocol)
    wrong = fit.scores(data.values, split.test).argmax(axis=1) != data.labels[split.test]
    return float(wrong.mean()), fit.choice.edge == "weak", fit.tuning.unconverged


def main() -> None:
    for name in ("glasso", "characteristic_ridge"):
        with ProcessPoolExecutor() as pool:
            outcomes = list(pool.map(outcome, product([name], (False, True), range(1, SPLITS + 1))))
        usual, wide = np.reshape(outcomes, (2, SPLITS, 3)).mean(axis=1)
        detail = f"{wide[0]:.1%} against {usual[0]:.1%}; at the weak end in {wide[1]:.0%} against {usual[1]:.0%}"
        show(f"{name}: error on the wider grid / the default", wide[0] / usual[0], f"{detail}; {wide[2]:g} unconverged")
