# The genomic study of Molstad and Rothman (2018). docs/configuration.md describes every key.

datasets: # your list replaces this one
  - name: GDS1615 # results go to results/GDS1615/
    source: GDS1615 # a GEO accession, a URL, a local file, or "demo"
    label: disease state
    transform: log2
    test_size: 27 # leaves 100 of the 127 samples for training
    stratify: false # the paper split at random

splits: 100
seed: 1
folds: 5

# These two are the defaults for classes. A survival time or a number has its own: `signature`, on all genes.
# k: [100, 200, 300] # genes kept by the F-test screen; "all" skips it; on the command line, --config top_k=…
# methods: [characteristic, characteristic_ridge, glasso, guo, mai, witten, ledoit_wolf]
# Those are the paper's estimator, our ridge variant of it, the paper's four competitors, and a dense baseline.

geo_url: https://ftp.ncbi.nlm.nih.gov/geo # or a mirror
