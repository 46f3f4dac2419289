"""Why each train is taken to be whose, for `summary.json`, the report and the window."""

from fetoscope.base.phrases import elapsed
from fetoscope.clinical.other_sources import by_source, described, evidence_of
from fetoscope.review.state import ReviewState
from fetoscope.review.words.trace_words import channel_evidence, chosen_channels
from fetoscope.values.attribution import HEART_OF, Assignment, Owner
from fetoscope.values.recording import Heart, Role

_MOST_SOURCES = 8


def heart_evidence(state: ReviewState) -> dict[Heart, list[str]]:
    """The method's phrases, then the stretches in which a person has overruled it."""
    if state.is_monitor_trace:
        return channel_evidence(state)
    found = {}
    for owner, heart in HEART_OF.items():
        if state.analysis and len(state.beats[heart]):
            found[heart] = list(state.analysis.evidence.get(heart, ())) + [
                f"reassigned by the reviewer from {elapsed(own.start_s)} to {elapsed(own.end_s)}"
                for own in state.of_type(Assignment)
                if owner in (own.was, own.now)
            ]
    return {heart: phrases for heart, phrases in found.items() if phrases}


def evidence_rows(state: ReviewState) -> list[tuple[str, str]]:
    """A name and its evidence, for each heart and the longest of the other sources."""
    names = {view.fetus: f"Fetus {view.letter}".strip() for view in state.fetuses}
    rows = [(names.get(h, "Mother"), "; ".join(own)) for h, own in heart_evidence(state).items()]
    if toco := chosen_channels(state, Role.TOCO):
        rows.append(("Contractions", toco))
    for owner, name in ((Owner.UNATTRIBUTED, "Unattributed"), (Owner.DEVICE, "Interference")):
        sources = by_source(own for own in state.others if own.owner == owner)
        rows += [
            (name, "; ".join([described(source), *evidence_of(source)]))
            for source in sources[:_MOST_SOURCES]
        ]
        if more := len(sources[_MOST_SOURCES:]):
            rows.append((name, f"and {more} more"))
    return rows
