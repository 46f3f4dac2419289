"""How each recording of a command is to be opened and analysed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from fetoscope.base.progress import Progress, part
from fetoscope.extraction.methods import DEFAULT_METHOD, find_method
from fetoscope.review.analysing import add_uterine, analyse_document, choose_leads
from fetoscope.review.document import Document
from fetoscope.review.edits.editing import set_monitor_traces, set_roles, set_stage
from fetoscope.review.session import Request, Session, load
from fetoscope.review.storage.earlier_reading import fits
from fetoscope.review.words.warnings import is_stale
from fetoscope.values.analysis import Value
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Role
from fetoscope.version import __version__


@dataclass(frozen=True)
class Recipe:
    method: str | None = None  # None keeps a review's own analysis
    parameters: Mapping[str, Value] = field(default_factory=dict)
    roles: Mapping[Role, tuple[str, ...]] = field(default_factory=dict)
    choices: ImportChoices = field(default_factory=ImportChoices)
    source: Path | None = None
    role_by_channel: Mapping[str, Role] = field(default_factory=dict)  # overrules `roles`
    reviewer: str = ""
    traces: str | None = None  # of a monitor; None keeps a review's own choice
    stage: str | None = None

    def settings(self) -> dict[str, Value]:
        return find_method(self.method or DEFAULT_METHOD).settings(self.parameters)

    def opened(self, path: Path, progress: Progress) -> Session:
        session = load(self.request(path), progress)
        self.give_roles(session.document)
        return session

    def request(self, path: Path) -> Request:
        return Request(path, self.choices, self.source, user=self.reviewer)

    def give_roles(self, document: Document) -> None:
        choose_leads(document, self.roles)
        document.apply(set_roles(document.state, dict(self.role_by_channel)))
        if self.stage:
            document.apply(set_stage(document.state, self.stage))
        if self.traces:
            document.apply(set_monitor_traces(document.state, self.traces))

    def analysed(self, path: Path, progress: Progress) -> Session:
        session = self.opened(path, part(progress, 0, 0.1))
        state = session.state
        if state.analysis is None or self.method or self.parameters:
            self.bring_up_to_date(session, part(progress, 0.1, 1))
        elif is_stale(state):  # naming no method keeps the review's own
            own = replace(self, method=state.analysis.method, parameters=state.analysis.parameters)
            own.bring_up_to_date(session, part(progress, 0.1, 1))
        else:
            add_uterine(session.document, part(progress, 0.1, 1))
        return session

    def bring_up_to_date(self, session: Session, progress: Progress) -> None:
        """Runs the method, unless the review holds the very result that it would give."""
        state, method, settings = session.state, self.method or DEFAULT_METHOD, self.settings()
        held = state.analysis
        same = held and (held.method, held.parameters, held.software_version) == (
            method,
            settings,
            __version__,
        )
        outdated = is_stale(state) or (held and not fits(state.source, held))
        if not same or outdated or settings.get("weights"):  # a weights file may have changed
            analyse_document(session.document, method, settings, progress)
        else:
            add_uterine(session.document, progress)
