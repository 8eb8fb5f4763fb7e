"""Generated data: the demo's cohorts and the paper's two models."""
