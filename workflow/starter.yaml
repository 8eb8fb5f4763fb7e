# Run this with `charshrink run --cores all`. `charshrink inspect FILE` writes a data set's entry for you.

datasets:
  - name: my_cohort # results go to results/my_cohort/
    source: expression.csv # a table, a GEO accession or file, an .h5ad file, or a URL
    label: diagnosis # the column, row or GEO characteristic that holds the classes
    # sample_sheet: samples.csv # if the labels are in a file of their own
    # group: patient # keeps a subject's samples together
    # transform: logcpm # for RNA-seq counts

splits: 100
k: [100, 200, 300] # genes kept by the F-test screen; "all" skips it
# max_genes: 20 # for a small panel
