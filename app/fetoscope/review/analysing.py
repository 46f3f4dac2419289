"""Analyse a review's recording. The window, the command line and the API all come here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from fetoscope.base.progress import Progress, part, silent
from fetoscope.extraction.pipeline import run_method
from fetoscope.extraction.windowing.window_reading import LOWEST_RATE_HZ
from fetoscope.review.derived.pulse import analyse_pulse
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.state import ReviewState
from fetoscope.uterus.activity import derive_activity, uterine_leads
from fetoscope.uterus.bands import SLOWEST_LEAD_HZ
from fetoscope.values.analysis import Analysis, PulseAnalysis, UterineActivity, Value
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import Recording, Role

_PULSE_SHARE = 0.15  # of the progress
_UTERINE_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Results:
    analysis: Analysis | None  # none for a monitor's trace, or leads that serve the uterus alone
    pulse: PulseAnalysis | None
    uterine: UterineActivity | None = None

    def enter(self, document: Document) -> None:
        document.set_uterine(self.uterine)
        if self.analysis:
            document.set_analysis(self.analysis)
        elif self.uterine:
            document.drop_analysis()
        document.set_pulse(self.pulse)


def is_uterine_only(recording: Recording) -> bool:
    """Whether it has leads for the uterus, but none in which to seek a fetal ECG."""
    fast = any(lead.rate_hz >= LOWEST_RATE_HZ for lead in recording.with_role(Role.ABDOMINAL))
    return not fast and any(lead.rate_hz >= SLOWEST_LEAD_HZ for lead in uterine_leads(recording))


def lacks_uterine(state: ReviewState) -> bool:
    """Whether its uterine activity is yet to be derived, or comes from other leads."""
    names = tuple(lead.name for lead in uterine_leads(state.recording))
    return names != (state.uterine.leads if state.uterine else ())


def analyse_state(
    state: ReviewState,
    method: str,
    parameters: Mapping[str, Value],
    progress: Progress = silent,
    on_partial: Callable[[Analysis], None] | None = None,
) -> Results:
    recording = state.recording
    pulse_from = 1 - _PULSE_SHARE * bool(recording.with_role(Role.PPG))
    analysis, uterus_from = None, 0.0
    if not state.is_monitor_trace and not is_uterine_only(recording):
        uterus_from = pulse_from - _UTERINE_SHARE
        step, assignments = part(progress, 0, uterus_from), state.of_type(Assignment)
        analysis = run_method(recording, method, parameters, step, on_partial, assignments)
    uterine = derive_activity(recording, part(progress, uterus_from, pulse_from))
    return Results(analysis, analyse_pulse(recording, None, part(progress, pulse_from, 1)), uterine)


def add_uterine(document: Document, progress: Progress = silent) -> None:
    """Leaves the other results as they are."""
    if lacks_uterine(document.state):
        document.set_uterine(derive_activity(document.state.recording, progress))


def analyse_document(
    document: Document, method: str, parameters: Mapping[str, Value], progress: Progress = silent
) -> None:
    analyse_state(document.state, method, parameters, progress).enter(document)


def choose_leads(document: Document, chosen: Mapping[Role, Sequence[str]]) -> None:
    """Each role that names any channels goes to those channels alone."""
    recording = document.state.recording
    roles: dict[str, Role] = {}
    for role, names in chosen.items():
        roles |= {channel.name: Role.OTHER for channel in recording.with_role(role) if names}
    if any(recording.channel(name).role == Role.EHG for name in chosen.get(Role.ABDOMINAL, ())):
        # The rest would otherwise be heard in place of those that were chosen.
        roles |= {channel.name: Role.OTHER for channel in recording.with_role(Role.EHG)}
    for role, names in chosen.items():
        roles |= dict.fromkeys(names, role)
    document.apply(editing.set_roles(document.state, roles))
