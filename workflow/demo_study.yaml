# The paper's study on a generated cohort of GDS1615's shape, with fewer splits. It needs no network.
datasets:
  - name: synthetic_demo
    source: demo
    label: disease state
    transform: log2
    test_size: 27
    stratify: false
splits: 10
k: [100, 200, 300]
methods: [characteristic, glasso, guo, mai, witten] # the paper's estimator and its four competitors
primary: characteristic
