"""From a table to a cohort: the outcome, the sample sheet, the subjects, quality and the transform."""
