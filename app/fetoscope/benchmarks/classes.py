"""The classes that real labours get, and how many get none."""

from collections import Counter
from collections.abc import Iterator

from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.clinical.ctg.figo import FigoClass
from fetoscope.clinical.events import Kind
from fetoscope.review.state import ReviewState


def run(setting: Setting) -> Iterator[Table]:
    table: Table = [
        ("CTU-UHB", "Count", *(own.capitalize() for own in FigoClass), "With a low rate")
    ]
    labours, halves = Counter[str](), Counter[str]()
    for recording in setting.each([*setting.records("ctu-uhb"), *setting.records("ctu-uhb-more")]):
        state = ReviewState(recording)
        low = state.ctg.of_kind(Kind.LOW_RATE)
        labours.update([state.suggestion.figo_class, *["low"] * bool(low)])
        for period in state.timeline:
            has_low = any(e.start_s < period.end_s and period.start_s < e.end_s for e in low)
            halves.update([period.suggestion.figo_class, *["low"] * has_low])
    for name, counts in (("Labours", labours), ("Half hours", halves)):
        total = sum(counts[own] for own in FigoClass)
        shares = (f"{counts[own]} ({counts[own] / total:.0%})" for own in (*FigoClass, "low"))
        table.append((name, str(total), *shares))
    yield table
