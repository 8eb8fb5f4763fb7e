"""The cache of compiled kernels can only ever save time."""

import sys

from running import execute

PROGRAM = """
import numpy as np
from charshrink.solvers.linalg import dot
print(dot(np.ones(3), np.ones(3)), sum(dot.stats.cache_hits.values()))
"""


def answer_and_hits(folder, limit="unlimited", **environment):
    command = ["bash", "-c", f'ulimit -f {limit}; exec "$@"', "-", sys.executable, "-c", PROGRAM]
    return execute(folder, *command, NUMBA_CACHE_DIR=str(folder), **environment).split()


def test_a_damaged_cache_is_mended_and_each_processor_has_its_own(tmp_path):
    assert answer_and_hits(tmp_path, limit=1) == ["3.0", "0"]  # as on a full disk
    assert answer_and_hits(tmp_path) == ["3.0", "0"]
    for pattern in ("*.nbi", "*.nbc"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(b"")
        assert answer_and_hits(tmp_path) == ["3.0", "0"]
    assert answer_and_hits(tmp_path) == ["3.0", "1"]
    assert answer_and_hits(tmp_path, NUMBA_CPU_NAME="generic") == ["3.0", "0"]
    assert len({path.parent for path in tmp_path.rglob("*.nbi")}) == 2
