"""What Molstad and Rothman (2018) report of GDS1615, in their genomic example and its supplement."""

ESTIMATOR = "characteristic"
COMPETITORS = ("glasso", "guo", "mai", "witten")

# The data. The array has 22,283 probes, of which 68 are controls that no study uses.
CLASS_SIZES = (26, 42, 59)
PROBES = range(22_283 - 68, 22_283 + 1)

# The design, by the fields of a `Protocol`.
SPLITS = 100
KS = ("100", "200", "300")
TRANSFORM = "log2"
PROTOCOL = {
    "folds": 5,
    "test_size": 27,
    "stratify": False,
    "screen_in_folds": False,
    "one_se": False,
    "panels": (),
    "priors": "data",
    "sensitivity": None,
}

# The findings on the splits. The paper gives errors and model sizes only as plots.
BEST_K = "300"
CLOSEST = ("mai", "100")  # the only competitor that does nearly as well, and its k
SLIGHTLY_LARGER = 1.5  # our reading of "only slightly more variables", as a ratio of numbers of genes

# The findings of the fits to all samples.
GENES = {"estimator": 21, "mai": 19, "either": 23, "all pairs": 4}
SELECTED_BY = {
    "SERPINB2": (ESTIMATOR, "mai"),
    "KLRF1": (ESTIMATOR,),
    "RBM19": (ESTIMATOR,),
    "NPRL2": (ESTIMATOR,),
    "BASP1": (ESTIMATOR,),
    "PTGDS": ("mai",),
    "PGRMC1": ("mai",),
}
CROHNS_MARKER = "LCN2"  # lipocalin 2, which the supplement misprints as LNC2
