"""The report's section on accuracy."""
