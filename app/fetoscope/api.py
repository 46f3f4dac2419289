"""The Python interface. docs/command-line.md describes it."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from fetoscope.analysis import Analysis, Value
from fetoscope.attribution import Owner
from fetoscope.choices import ImportChoices
from fetoscope.errors import FetoscopeError
from fetoscope.evaluation.matching import TOLERANCE_S, match_beats
from fetoscope.evaluation.scoring import beat_scores
from fetoscope.extraction.denoising import DENOISERS, DenoisedChannel, denoised_channel
from fetoscope.extraction.methods import DEFAULT_METHOD, METHODS
from fetoscope.formats.choosing import with_unused_choices
from fetoscope.formats.reading import RecordingFile
from fetoscope.recording import Beats, Channel, Heart, Recording, Role
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report, save_report
from fetoscope.review import editing, reassigning
from fetoscope.review.analysing import analyse_document
from fetoscope.review.document import Document
from fetoscope.review.export import export_signals
from fetoscope.review.session import Request, Session, load
from fetoscope.review.state import ReviewState
from fetoscope.review.summary import summarise
from fetoscope.simulation import pregnancy
from fetoscope.simulation.scenario import Scenario

__all__ = [
    "Beats", "Channel", "FetoscopeError", "Recording", "Review",
    "denoise", "method_names", "read_recording", "score_beats", "simulate",
]  # fmt: skip

_Name = TypeVar("_Name", bound=StrEnum)


def read_recording(path: str | Path, rate_hz: float | None = None, **choices: Any) -> Recording:
    """`rate_hz` overrides the rate of a table. `choices` are the command line's import options."""
    return RecordingFile(path).read(ImportChoices(rate_hz, **choices))


def simulate(**scenario: Any) -> Recording:
    """A synthetic pregnancy with its true components and beats, as `fetoscope simulate` makes."""
    return pregnancy.simulate(Scenario(**scenario))


def denoise(channel: Channel, method: str = DENOISERS[0]) -> DenoisedChannel:
    """A `Channel` that also has `unsure_s`. `method` is "supported" or "thesis"."""
    return denoised_channel(channel, method=method)


def method_names() -> list[str]:
    return [method.name for method in METHODS]


def score_beats(
    reference_s: ArrayLike, detected_s: ArrayLike, tolerance_s: float = TOLERANCE_S
) -> dict[str, float]:
    """`se`, `ppv`, `f1` and `accuracy` in percent, with intervals and counts."""
    reference, detected = (Beats.certain(times_s).times_s for times_s in (reference_s, detected_s))
    return beat_scores(match_beats(reference, detected, tolerance_s))


class Review:
    """A recording with its results and edits. Only `save`, `export` and `report` write anything."""

    def __init__(
        self,
        source: str | Path | Recording,
        rate_hz: float | None = None,
        reviewer: str = "",
        **choices: Any,
    ) -> None:
        """`source` is a recording, the path of one, or the path of a review file.

        The audit trail credits what is done here to `reviewer`, or else to nobody.
        """
        given = ImportChoices(rate_hz, **choices)
        if isinstance(source, Recording):
            source = with_unused_choices(source, given) if given.given() else source
            self._session = Session(Document(ReviewState(source), reviewer))
        else:
            self._session = load(Request(Path(source), given, user=reviewer))

    @property
    def recording(self) -> Recording:
        return self._session.state.recording

    @property
    def fecg(self) -> Channel:
        return self._analysis().fecg

    @property
    def fecg_b(self) -> Channel | None:
        """That of a second fetus, where one was found."""
        return self._analysis().fecg_b

    @property
    def mecg(self) -> Mapping[str, Channel]:
        """By the name of the abdominal lead."""
        return self._analysis().mecg

    def set_roles(self, roles: Mapping[str, str]) -> None:
        self._session.document.apply(
            editing.set_roles(self._session.state, {n: Role(r) for n, r in roles.items()})
        )

    def set_traces(self, choice: str) -> None:
        """Whether a monitor's two fetal rates are "twins", "one" fetus, or left to "auto"."""
        self._session.document.apply(editing.set_monitor_traces(self._session.state, choice))

    def set_stage(self, stage: str) -> None:
        """Whether the trace is of "labour", is "antenatal", or that is left to "auto"."""
        self._session.document.apply(editing.set_stage(self._session.state, stage))

    def analyse(self, method: str = DEFAULT_METHOD, **parameters: Value) -> "Review":
        """Manual edits stay."""
        analyse_document(self._session.document, method, parameters)
        return self

    def beats(self, heart: str = "fetal") -> Beats:
        """With any edits. `heart` is "fetal", "maternal", or "fetal_b" for a second fetus."""
        beats = self._session.state.beats[_one_of(Heart, heart)]
        return Beats(beats.times_s.copy(), beats.confidence.copy())

    def reassign(
        self, start_s: float, end_s: float, was: str, now: str, rate_bpm: float | None = None
    ) -> None:
        """Say that the train which `was` has in this stretch belongs to `now`.

        Beats and figures follow at once; the FECG and MECG with the next `analyse`. `rate_bpm`
        chooses among several devices or unattributed trains.
        """
        state = self._session.state
        train = reassigning.find_train(state, start_s, end_s, _one_of(Owner, was), rate_bpm)
        self._session.document.apply(reassigning.reassign(state, train, _one_of(Owner, now)))

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        return summarise(self._session.state)

    def save(self, path: str | Path) -> None:
        """Refuses to replace a review that has edits which this one lacks."""
        self._session.save_as(Path(path))
        self._session.close()

    def export(self, path: str | Path) -> None:
        export_signals(self._session.state, Path(path))

    def report(self, path: str | Path, **options: Any) -> None:
        """Options: `patient`, `paper`, `speed_cm_per_min`, `partogram`, `deidentified`."""
        save_report(
            build_report(self._session.state, ReportOptions(**options)),
            self._session.state,
            Path(path),
        )

    def _analysis(self) -> Analysis:
        if self._session.state.analysis is None:
            raise FetoscopeError(f"{self.recording.name}: has not been analysed")
        return self._session.state.analysis


def _one_of(names: type[_Name], given: str) -> _Name:
    try:
        return names(given)
    except ValueError:
        raise FetoscopeError(f"'{given}' is not one of {', '.join(names)}") from None
