"""Near-duplicate samples that no `group` ties together, and that can so be on both sides of a split."""

import pandas as pd

from charshrink.analyses.study import Study
from charshrink.data.cohort.repeats import ungrouped_pairs


def untied(study: Study) -> pd.DataFrame:
    dataset = study.dataset
    names = dataset.outcome.columns().get("class", [""] * len(dataset.samples))
    rows = [
        (dataset.samples[a], dataset.samples[b], names[a], names[b], share) for a, b, share in ungrouped_pairs(dataset)
    ]
    table = pd.DataFrame(rows, columns=["sample_a", "sample_b", "class_a", "class_b", "distance"])
    return table.sort_values("distance")
