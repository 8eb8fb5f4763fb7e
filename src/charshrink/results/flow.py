"""The count of samples, in the words that open the terminal's output and the report."""

from charshrink.errors import listed
from charshrink.results.records import Flow

LIMITED = "The study is limited to"  # opens the note on a list of genes, which belongs on the first screen


def count_line(flow: Flow, verb: str = "studied") -> str:
    events = f", {flow['events']:,} event{'' if flow['events'] == 1 else 's'}" if "events" in flow else ""
    studied = f"{flow['studied']:,} {verb}" + (f" from {flow['subjects']:,} subjects" if "subjects" in flow else "")
    return f"{flow['read']:,} sample{'' if flow['read'] == 1 else 's'} read, {studied}{events}"


def loss_lines(flow: Flow) -> list[str]:
    """A line for each reason, the commonest first."""
    reasons = sorted(flow["left_out"].items(), key=lambda item: -len(item[1]))
    return [f"{len(samples):,} left out: {reason} ({listed(samples, 3)})" for reason, samples in reasons]
