"""A user's first steps with whichever charshrink is on the PATH. `.ci/install-check` runs this in an empty folder."""

import gzip
import sys
from pathlib import Path

import yaml
from cohorts import gds
from running import COMMAND, execute, run
from samples import gaussian, write_table
from server import serving

from charshrink.study.methods import METHODS

folder = Path.cwd()
write_table(folder / "plain.csv", *gaussian([12, 10, 11], 40))
soft = gds().replace("Café", "A title with\ra carriage return").replace("= NA\n", "= other\n")
files = {"/datasets/GDS1nnn/GDS1615/soft/GDS1615.soft.gz": gzip.compress(soft.encode())}
with serving(files, [403, (429, "1"), 404, "cut"]) as server:
    datasets = [{"name": "geo", "source": "GDS1615"}, {"name": "plain", "source": "plain.csv"}]
    config = {"datasets": datasets, "splits": 3, "folds": 3, "k": [15], "methods": list(METHODS), "geo_url": server.url}
    Path("config.yaml").write_text(yaml.safe_dump(config))
    run(folder)
assert Path("results/report.html").read_text().count("<article") == 2
for name, source, samples in (("geo", "resources/GDS1615.soft.gz", 12), ("plain", "plain.csv", 33)):
    for method in METHODS:
        execute(folder, *COMMAND, "predict", f"results/{name}/models/{method}.json", source, "--output", "out.tsv")
        assert len(Path("out.tsv").read_text().splitlines()) == samples + 1
print(f"All methods ran through to the report and predict, in {sys.prefix}")
