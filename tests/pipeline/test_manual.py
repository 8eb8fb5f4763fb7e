"""The manual's worked examples run as they are written, and print what it says that they print."""

import gzip
import os
import re
import sys
from pathlib import Path

import pytest
from conftest import ROOT
from running import execute
from server import serving

from charshrink.data.read import read_dataset


def mirror_of_geo(shared):
    """The tutorial's two series, and their platform's symbols as a data set of the same array has them."""
    folder = shared / "data/geo"
    files = {
        f"/series/GSE55nnn/{name}/matrix/{name}_series_matrix.txt.gz": (
            folder / f"{name}_series_matrix.txt.gz"
        ).read_bytes()
        for name in ("GSE55235", "GSE55457")
    }
    array = read_dataset(folder / "GDS858.soft.gz")
    rows = ["ID\tGene symbol", *map("\t".join, zip(array.features, array.symbols))]
    lines = ["^Annotation", "!Annotation_platform = GPL96", "!platform_table_begin", *rows, "!platform_table_end", ""]
    return files | {"/platforms/GPLnnn/GPL96/annot/GPL96.annot.gz": gzip.compress("\n".join(lines).encode())}


def follow(page, folder):
    """Run each `sh` block. A `text` block that follows quotes its output, with … for what is passed over."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL)
    output, quoted = "", 0
    for language, text in blocks:
        if language == "sh":
            output = execute(folder, "bash", "-eo", "pipefail", "-c", text, PATH=path)
        elif language == "text":
            for part in re.split(r"[…\n]", text):
                assert " ".join(part.split()) in " ".join(output.split())
            quoted += 1
    assert quoted


@pytest.mark.slow
@pytest.mark.parametrize("page", ["tutorial.md", "pooling.md"])
def test_an_example_on_real_data(page, shared, tmp_path):
    with serving(mirror_of_geo(shared)) as server:
        (tmp_path / "config.yaml").write_text(f"geo_url: {server.url}\n")
        follow(page, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["survival.md", "other-methods.md"])
def test_an_example_on_synthetic_data(page, tmp_path):
    follow(page, tmp_path)
