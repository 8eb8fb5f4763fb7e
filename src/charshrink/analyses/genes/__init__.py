"""The report's section on the genes."""
