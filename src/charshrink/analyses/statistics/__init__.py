"""The tests and confidence intervals that several sections share."""
