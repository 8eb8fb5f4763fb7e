"""Check that two folders hold the same tables, up to the rounding of another build of BLAS. For `.ci/conda-check`."""

import sys
from pathlib import Path

import pandas as pd

from charshrink.results.tsv import read_tsv

first, second = map(Path, sys.argv[1:])
names = sorted(path.name for path in first.glob("*.tsv"))
assert len(names) > 10 and names == sorted(path.name for path in second.glob("*.tsv"))
for name in names:
    pd.testing.assert_frame_equal(read_tsv(first / name), read_tsv(second / name), rtol=1e-4, atol=1e-6, obj=name)
identical = sum((first / name).read_bytes() == (second / name).read_bytes() for name in names)
print(f"All {len(names)} tables agree, {identical} of them byte for byte")
