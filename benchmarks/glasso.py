"""The graphical lasso path against R's glasso, scikit-learn and GGLasso, each at its default tolerance."""

import contextlib
import io
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from sklearn.covariance import graphical_lasso

from benchmarks.common import race, screened, show
from charshrink.arrays import Floats
from charshrink.solvers.glasso.path import glasso_path, largest_off_diagonal
from charshrink.solvers.glasso.residual import glasso_residual
from charshrink.solvers.moments import class_moments

Timed = tuple[float, list[Floats]]
PATIENCE = 15  # seconds after which a slow path is left unfinished


def with_r(S: Floats, alphas: Floats) -> Timed:
    if not shutil.which("Rscript"):
        raise ImportError("Rscript")
    with tempfile.TemporaryDirectory() as folder:
        S.tofile(Path(folder, "S.bin"))
        np.savetxt(Path(folder, "alphas.txt"), alphas)
        seconds = subprocess.check_output(["Rscript", Path(__file__).with_suffix(".R"), folder, "1e-4"])
        return float(seconds), list(np.fromfile(Path(folder, "out.bin")).reshape(-1, *S.shape))


def timed_path(solve: Callable[[float], Floats], alphas: Floats) -> Timed:
    start, path = time.perf_counter(), []
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        for alpha in alphas:
            try:
                path.append(solve(alpha))
            except FloatingPointError:  # scikit-learn gives up on an ill-conditioned system
                break
            if time.perf_counter() - start > PATIENCE:
                break
    return time.perf_counter() - start, path


def with_scikit_learn(S: Floats, alphas: Floats) -> Timed:
    return timed_path(lambda alpha: graphical_lasso(S + alpha * np.eye(len(S)), alpha)[1], alphas)


def with_gglasso(S: Floats, alphas: Floats) -> Timed:
    from gglasso.solver.single_admm_solver import ADMM_SGL

    state = {"Omega": np.eye(len(S))}

    def solve(alpha: float) -> Floats:
        state.update(ADMM_SGL(S + alpha * np.eye(len(S)), alpha, state["Omega"])[0])
        return state["Theta"]

    timed_path(lambda alpha: ADMM_SGL(np.eye(3), alpha, np.eye(3)), alphas[:1])  # compiles
    return timed_path(solve, alphas)


def compare(name: str) -> None:
    E = class_moments(*screened(name, 300)).E
    S = E.T @ E
    alphas = largest_off_diagonal(S) * np.geomspace(1, 0.01, 10)

    def residual(path: list[Floats]) -> float:
        return max(
            (glasso_residual(S, (omega + omega.T) / 2, alpha) for omega, alpha in zip(path, alphas)), default=np.inf
        )

    ours = [omega for omega, _ in glasso_path(S, alphas)]
    for rival, solver in (("R's glasso", with_r), ("scikit-learn", with_scikit_learn), ("GGLasso", with_gglasso)):
        try:
            seconds, path = solver(S, alphas)
        except (ImportError, subprocess.CalledProcessError):
            print(f"{rival} is not installed; see benchmarks/requirements.txt")
            continue
        (fast,) = race(lambda: list(glasso_path(S, alphas)), rounds=3)
        detail = f"{seconds:.1f} s for {len(path)} of 10 values, residual {residual(path):.0e}; "
        detail += f"ours {fast:.2f} s for all, {residual(ours):.0e}"
        show(f"{rival} / our glasso, {name}", seconds / fast, detail)


def main() -> None:
    compare("GDS1615_excerpt")
    compare("singh")
