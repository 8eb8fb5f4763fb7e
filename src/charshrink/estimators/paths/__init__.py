"""Each method's grid and its rules along it, without scikit-learn, whose import would be half of a job's start."""
