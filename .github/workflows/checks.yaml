name: checks
on: [push, pull_request]

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the install check clones the checkout
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # Root is for Slurm. The real data sets are not in the repository, so their tests may skip here.
      - run: |
          sudo git config --system --add safe.directory '*'
          sudo env "PATH=$PATH" CHARSHRINK_NO_SKIPS= .ci/run
