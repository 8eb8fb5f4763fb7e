"""The report's section on the paper."""
