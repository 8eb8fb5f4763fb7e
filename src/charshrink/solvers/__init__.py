"""Arrays in, arrays out: compiled kernels and warm-started paths."""
