"""Where the report answers the items of the TRIPOD+AI checklist (Collins et al. 2024), and which are the authors'."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

AUTHORS = (
    ("1–4", "the title, the abstract, the clinical background, the intended users and the aims"),
    ("5, 6", "where and when the data were collected, who was eligible, and how they were treated"),
    ("8", "how the outcome was defined and assessed, by whom, and whether blind"),
    ("9b, 9c", "how and when the predictors were measured"),
    ("10", "why the study has this size"),
    ("12f, 24", "any updating of the model, as by charshrink adapt"),
    ("14", "how fairness between groups of people was addressed"),
    (
        "17–19",
        "ethical approval, funding, conflicts, the protocol, registration, sharing, and patients' involvement",
    ),
    ("20a", "the flow of participants up to the file that was analysed"),
    ("25–27", "interpretation, limitations, and use in care"),
)


def answered(stages: Collection[str], own: Sequence[tuple[str, str, str]] = ()) -> list[tuple[str, str, str]]:
    """Each row has items, what they ask, and the section that says it. A kind of outcome adds its `own`."""
    rows = [
        ("7, 11", "preparation, quality checks and missing values", "Data"),
        ("9a, 12a–12c, 12e", "the choice of predictors, the model, its tuning, and how it was tested", "Methods"),
        ("20b, 21", "who was studied, and how many had each outcome", "Data"),
        ("15, 22", "the model in full, and what it puts out", "Formula"),
        ("23a", "performance, with intervals", "Accuracy"),
    ]
    rows[2:2] = own
    if "validation" in stages:
        rows.append(
            (
                "12g, 16, 20c",
                "how the validation data and their predictors differ, and how predictions were made",
                "Validation",
            )
        )
    if "batches" in stages:
        rows.append(
            ("12d, 23b", "differences between batches or centres", "Cohorts" if "pooled" in stages else "Validation")
        )
    return rows


def for_authors(stages: Collection[str]) -> list[tuple[str, str]]:
    """The items that no run can answer, and those that this one does not, in the checklist's order."""
    rows = list(AUTHORS)
    if "validation" in stages:
        rows.append(("16", "how the validation cohorts differ in setting and eligibility"))
    else:
        rows.append(
            ("16", "how any data for evaluation differ from those for development; this run has no other cohort")
        )
    if "batches" not in stages:
        rows.append(("12d, 23b", "differences between centres or other clusters; this run declared no batch"))
    return sorted(rows, key=lambda row: int(re.split(r"\D", row[0])[0]))
