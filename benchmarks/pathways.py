"""Gene sets: how often any is listed when the outcome is permuted, and how long the test takes."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.common import race, real, real_path, shuffled
from charshrink.analyses.pathways import enrichment_table
from charshrink.data.genes.sets import read_gene_sets

NAMES = (
    "asthma",
    "breast_er_vdx",
    "glioma_sun",
    "prostate_yu",
    "rnaseq_sex_pickrell",
    "dlbcl_lenz_chop",
    "ovarian_gse51088",
    "colorectal_tcga_purity",
)
PERMUTATIONS = 10


def main() -> None:
    sets, listed = read_gene_sets(real_path("reactome")), []
    for name in NAMES:
        own = [(enrichment_table(shuffled(real(name), seed), sets)["q"] <= 0.1).any() for seed in range(PERMUTATIONS)]
        listed += own
        print(
            f"{name:<26}{(enrichment_table(real(name), sets)['q'] <= 0.1).sum():>4} sets; permuted, any in {sum(own)}"
        )
    print(f"Permuted cohorts that list any set: {sum(listed)} of {len(listed)}")
    genes = sorted({gene for own in sets.values() for gene in own})
    genes += [f"other{i}" for i in range(20_000 - len(genes))]
    values = np.random.default_rng(0).normal(size=(len(real(NAMES[0]).samples), len(genes)))
    large = replace(real(NAMES[0]), values=values, features=genes, symbols=[])
    print(
        f"{len(sets):,} sets on {len(genes):,} genes: {race(partial(enrichment_table, large, sets), rounds=1)[0]:.1f} s"
    )
