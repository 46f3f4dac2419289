"""Analyse a review's recording. The window, the command line and the API all come here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from fetoscope.analysis import Analysis, PulseAnalysis, Value
from fetoscope.attribution import Assignment
from fetoscope.extraction.pipeline import run_method
from fetoscope.progress import Progress, part, silent
from fetoscope.recording import Role
from fetoscope.review import editing
from fetoscope.review.document import Document
from fetoscope.review.pulse import analyse_pulse
from fetoscope.review.state import ReviewState


@dataclass(frozen=True, eq=False)
class Results:
    analysis: Analysis | None  # none for a monitor's trace, which needs no separating
    pulse: PulseAnalysis | None

    def enter(self, document: Document) -> None:
        if self.analysis:
            document.set_analysis(self.analysis)
        document.set_pulse(self.pulse)


def analyse_state(
    state: ReviewState,
    method: str,
    parameters: Mapping[str, Value],
    progress: Progress = silent,
    on_partial: Callable[[Analysis], None] | None = None,
) -> Results:
    recording = state.recording
    split = 0.85 if recording.with_role(Role.PPG) else 1.0
    analysis = None
    if not state.is_monitor_trace:
        step, assignments = part(progress, 0, split), state.of_type(Assignment)
        analysis = run_method(recording, method, parameters, step, on_partial, assignments)
    return Results(analysis, analyse_pulse(recording, None, part(progress, split, 1)))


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
    for role, names in chosen.items():
        roles |= dict.fromkeys(names, role)
    document.apply(editing.set_roles(document.state, roles))
