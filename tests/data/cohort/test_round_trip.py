"""A cohort comes back true or is refused, however it is written; and an ordinary file is not refused."""

from collections import Counter

from round_trip import round_trip


def test_a_cohort_is_read_rightly_or_refused(tmp_path):
    outcomes = Counter(round_trip(seed, tmp_path) for seed in range(150))
    assert set(outcomes) == {"right", "refused"} and outcomes["right"] > 70, outcomes
