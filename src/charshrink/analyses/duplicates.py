"""Near-duplicate samples that no `group` ties together, and that can so be on both sides of a split."""

import pandas as pd

from charshrink.analyses.study import Study
from charshrink.data.likeness import near_duplicates


def untied(study: Study) -> pd.DataFrame:
    dataset = study.dataset
    rows = [
        (
            dataset.samples[a],
            dataset.samples[b],
            dataset.classes[dataset.labels[a]],
            dataset.classes[dataset.labels[b]],
            share,
        )
        for a, b, share in near_duplicates(dataset.values, dataset.labels)
        if dataset.groups[a] != dataset.groups[b]
    ]
    return pd.DataFrame(rows, columns=["sample_a", "sample_b", "class_a", "class_b", "distance"]).sort_values(
        "distance"
    )
