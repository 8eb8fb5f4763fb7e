"""Splits, screening, tuning, scoring and comparisons."""
