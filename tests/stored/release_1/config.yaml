datasets:
  - { name: arrays, source: synthetic_arrays.csv, label: class, transform: log2 }
splits: 3
k: [12]
