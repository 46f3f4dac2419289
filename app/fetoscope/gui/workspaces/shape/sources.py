"""The traces whose trajectory can be shown."""

from collections.abc import Mapping
from typing import NamedTuple

from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.shape.trajectory import Trajectory
from fetoscope.review.derived.shapes import trajectory_of
from fetoscope.review.derived.traces import clearest_lead
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Analysis
from fetoscope.values.recording import Beats, Channel, Heart, Role


class Source(NamedTuple):
    channel: Channel
    beats: Beats
    rate: HeartRate
    heart: Heart
    judged: ReviewState | None = None  # whose verdicts say which beats are odd

    def trajectory(self, start_s: float, end_s: float) -> Trajectory | None:
        odd = self.judged.odd_intervals if self.judged else None
        return trajectory_of(self.channel, self.beats, self.rate, start_s, end_s, odd)


def sources_of(state: ReviewState, compared: Mapping[str, Analysis]) -> dict[str, Source]:
    if state.analysis is None or state.fecg is None:
        return {}
    recording, name = state.recording, f"Fetus {state.letter}".strip()
    fetal = Source(
        state.fecg, state.beats[state.fetus], state.rates[state.fetus], state.fetus, state
    )
    found = {f"{name}, {state.analysis.method}": fetal}
    if lead := next(iter(recording.with_role(Role.CHEST)), None) or clearest_lead(state):
        mother = Heart.MATERNAL
        found["Mother"] = Source(lead, state.beats[mother], state.rates[mother], mother)
    for scalp in recording.with_role(Role.SCALP)[:1]:
        found["Scalp lead"] = fetal._replace(channel=scalp)
        if own := recording.reference.get(Heart.FETAL):
            rate = HeartRate.from_beats(own.times_s, state.unreadable_s)
            found["Scalp lead"] = Source(scalp, own, rate, state.fetus)
    for method, other in compared.items():
        for view in ReviewState(state.source, other).fetuses:
            if view.fecg:
                source = Source(
                    view.fecg, view.beats[view.fetus], view.rates[view.fetus], view.fetus
                )
                found.setdefault(f"{f'Fetus {view.letter}'.strip()}, {method}", source)
    return found
