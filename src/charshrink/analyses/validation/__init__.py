"""The report's section on independent cohorts and held-out batches."""
