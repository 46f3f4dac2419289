"""A review at one moment. It never changes, so a worker may hold it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache

import numpy as np

from fetoscope import stretches
from fetoscope.analysis import Analysis, Predictions, PulseAnalysis
from fetoscope.arrays import Floats, nearest_index
from fetoscope.clinical.coincidence import find_coincidence
from fetoscope.clinical.contractions import find_contractions, usable_toco
from fetoscope.clinical.ctg import Ctg, read_ctg
from fetoscope.clinical.ctg_trace import CtgTrace, long_runs_s, on_grid
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.figo import Suggestion, suggest_class
from fetoscope.clinical.findings import find_doubtful_beats, find_leads_off, ranked
from fetoscope.clinical.heart_rate import HeartRate, grid_times_s
from fetoscope.clinical.measures import Measure, ctg_measures
from fetoscope.clinical.predicted_runs import find_predicted
from fetoscope.clinical.rhythm import find_rhythm_events
from fetoscope.recording import Beats, Channel, Heart, Recording, Role
from fetoscope.review.audit import AuditEntry
from fetoscope.review.corrections import SAME_BEAT_S, CorrectedBeats, correct
from fetoscope.review.items import (
    AnyItem,
    Checked,
    Contraction,
    Detail,
    Item,
    Mark,
    Removal,
    RoleChoice,
    Unreadable,
)
from fetoscope.samples import Samples

PATIENT = "patient"
CONCLUSION = "conclusion"
START_TIME = "start_time"
FIGO_CLASS = "figo_class"
_SAME_FINDING_S = 1.0
_LEAST_MONITOR_LOSS_S = 30.0


@lru_cache(maxsize=2)
def _toco(samples: Samples, rate_hz: float) -> Floats:
    """Kept from one state to the next, because it never changes and is read whole."""
    channel = Channel("", Role.TOCO, rate_hz, "", samples)
    return on_grid(channel, channel.duration_s)


@dataclass(frozen=True, eq=False)
class ReviewState:
    source: Recording  # as it was read
    analysis: Analysis | None = None
    items: tuple[Item, ...] = ()
    audit: tuple[AuditEntry, ...] = ()
    predictions: Predictions | None = None  # of the fetal beats
    pulse: PulseAnalysis | None = None

    def of_type(self, kind: type[AnyItem]) -> list[AnyItem]:
        return [item for item in self.items if isinstance(item, kind)]

    @cached_property
    def recording(self) -> Recording:
        """The source with the roles that the user chose."""
        names = {channel.name for channel in self.source.channels}
        choices = (choice for choice in self.of_type(RoleChoice) if choice.channel in names)
        return self.source.with_roles({choice.channel: choice.role for choice in choices})

    @property
    def is_monitor_trace(self) -> bool:
        """Whether the fetal rate comes from a channel, because there is no ECG to find it in."""
        recording = self.recording
        return bool(recording.with_role(Role.FHR)) and not recording.with_role(Role.ABDOMINAL)

    @property
    def start_time(self) -> datetime | None:
        with suppress(ValueError):
            return datetime.fromisoformat(self.detail(START_TIME)).replace(tzinfo=None)
        return self.source.start_time

    @property
    def analysed_s(self) -> float:
        if self.is_monitor_trace:
            return self.source.duration_s
        return self.analysis.duration_s if self.analysis else 0.0

    def detail(self, key: str) -> str:
        default = self.source.patient if key == PATIENT else ""
        return next((d.text for d in self.of_type(Detail) if d.key == key), default)

    @cached_property
    def unreadable_s(self) -> Floats:
        return stretches.merged((item.start_s, item.end_s) for item in self.of_type(Unreadable))

    def detected(self, heart: Heart) -> Beats:
        return self.analysis.beats[heart] if self.analysis else Beats.certain()

    def removed_s(self, heart: Heart) -> Floats:
        return np.array([item.time_s for item in self.of_type(Removal) if item.heart == heart])

    @cached_property
    def beats(self) -> dict[Heart, CorrectedBeats]:
        analysis = self.analysis
        return {
            heart: correct(
                self.detected(heart),
                analysis.loss_s[heart] if analysis else np.empty((0, 2)),
                analysis.id if analysis else "",
                [mark for mark in self.of_type(Mark) if mark.heart == heart],
                self.removed_s(heart),
                self.unreadable_s,
            )
            for heart in (Heart.FETAL, Heart.MATERNAL)
        }

    @cached_property
    def rates(self) -> dict[Heart, HeartRate]:
        return {h: HeartRate.from_beats(b.times_s, b.loss_s) for h, b in self.beats.items()}

    @cached_property
    def pulse_rate(self) -> HeartRate | None:
        return HeartRate.from_beats(self.pulse.beats_s, self.pulse.loss_s) if self.pulse else None

    @cached_property
    def predicted(self) -> Floats:
        """The model's chance for each fetal beat; NaN if it has none, or a person's label."""
        beats, made = self.beats[Heart.FETAL], self.predictions
        if made is None or len(made.times_s) == 0:
            return np.full(len(beats), np.nan)
        nearest = nearest_index(made.times_s, beats.times_s)
        chances = np.where(
            np.abs(made.times_s[nearest] - beats.times_s) <= SAME_BEAT_S,
            made.chances[nearest],
            np.nan,
        )
        chances[[index for index, mark in beats.marks.items() if mark.label]] = np.nan
        return chances

    @cached_property
    def ctg_trace(self) -> CtgTrace:
        if not self.is_monitor_trace:
            return CtgTrace.from_beats(self.rates[Heart.FETAL], self.analysed_s)
        bpm = on_grid(self.recording.with_role(Role.FHR)[0], self.analysed_s)
        unreadable = stretches.contains(self.unreadable_s, grid_times_s(self.analysed_s))
        return CtgTrace.from_monitor(np.where(unreadable, np.nan, bpm))

    @property
    def toco(self) -> Floats | None:
        channels = self.recording.with_role(Role.TOCO)
        return _toco(channels[0].samples, channels[0].rate_hz) if channels else None

    @cached_property
    def ctg(self) -> Ctg:
        """A contraction marked by hand stands in for any detected one that it overlaps."""
        marked = [
            Event(Kind.CONTRACTION, c.start_s, c.end_s, "marked by hand", (c.start_s + c.end_s) / 2)
            for c in self.of_type(Contraction)
        ]
        toco = np.empty(0) if self.toco is None else usable_toco(self.toco)
        detected = [
            event
            for event in find_contractions(toco)
            if not any(m.start_s < event.end_s and event.start_s < m.end_s for m in marked)
        ]
        recorded = bool(marked or detected) or 2 * np.isfinite(toco).sum() > len(toco)
        contractions = sorted([*marked, *detected], key=lambda event: event.start_s)
        return read_ctg(self.ctg_trace, contractions, bool(recorded))

    @cached_property
    def suggestion(self) -> Suggestion:
        return suggest_class(self.ctg)

    @cached_property
    def measures(self) -> list[Measure]:
        return ctg_measures(self.ctg, None if self.is_monitor_trace else self.rates[Heart.FETAL])

    def median_bpm(self, heart: Heart) -> float | None:
        if heart == Heart.FETAL and self.is_monitor_trace:
            bpm = self.ctg_trace.shown_bpm
            return float(np.nanmedian(bpm)) if np.isfinite(bpm).any() else None
        return self.rates[heart].median_bpm()

    @cached_property
    def loss_s(self) -> Floats:
        if self.is_monitor_trace:
            return long_runs_s(np.isnan(self.ctg_trace.shown_bpm), 0)
        return self.beats[Heart.FETAL].loss_s

    @property
    def signal_loss_fraction(self) -> float:
        lost_s = stretches.total_s(stretches.clipped(self.loss_s, 0, self.analysed_s))
        return lost_s / self.analysed_s if self.analysed_s else 1.0

    @cached_property
    def events(self) -> list[Event]:
        fetal, maternal = self.rates[Heart.FETAL], self.rates[Heart.MATERNAL]
        by_hand = stretches.overlaps(self.unreadable_s, self.loss_s[:, 0], self.loss_s[:, 1])
        events = [
            Event(Kind.SIGNAL_LOSS, start_s, end_s, "marked unreadable" if marked else "")
            for (start_s, end_s), marked in zip(self.loss_s, by_hand, strict=True)
        ]
        events += self.ctg.events
        events += find_doubtful_beats(self.beats[Heart.FETAL])
        events += find_rhythm_events(fetal)
        events += find_predicted(self.beats[Heart.FETAL].times_s, self.predicted)
        events += self._coincidences(fetal, maternal)
        if self.analysis:
            events += find_leads_off(self.analysis.quality, self.analysed_s)
        return sorted(events, key=lambda event: event.start_s)

    def _coincidences(self, fetal: HeartRate, maternal: HeartRate) -> list[Event]:
        """Her pulse in a PPG is a second witness, which no fault of the ECG can fool."""
        found = find_coincidence(fetal, maternal, self.analysed_s)
        if self.pulse_rate is None:
            return found
        return found + [
            replace(event, detail=f"{event.detail} (by her PPG)")
            for event in find_coincidence(fetal, self.pulse_rate, self.analysed_s)
            if not any(
                e.kind == event.kind and e.start_s < event.end_s and event.start_s < e.end_s
                for e in found
            )
        ]

    @cached_property
    def findings(self) -> list[Event]:
        # A monitor drops out for a moment hundreds of times; nothing can be checked there.
        least_loss_s = _LEAST_MONITOR_LOSS_S if self.is_monitor_trace else 0
        return ranked(
            e for e in self.events if e.kind != Kind.SIGNAL_LOSS or e.duration_s >= least_loss_s
        )

    @cached_property
    def _checked(self) -> list[Checked]:
        return self.of_type(Checked)

    def checks_of(self, finding: Event) -> tuple[Checked, ...]:
        return tuple(
            item
            for item in self._checked
            if item.finding == finding.kind
            and abs(item.start_s - finding.start_s) < _SAME_FINDING_S
        )
