"""A review at one moment. It never changes, so a worker may hold it.

Its trend, figures and findings are those of one fetus. `fetuses` gives a view for each of twins.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fetoscope.arrhythmia.kinds import NO_KIND
from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Ints, Mask, nearest_index
from fetoscope.clinical.coincidence import (
    add_by_pulse,
    add_by_rate,
    find_coincidence,
    find_same_heart,
)
from fetoscope.clinical.ctg.figo import Assessment, Period, Suggestion, assess
from fetoscope.clinical.ctg.measures import Measure, ctg_measures
from fetoscope.clinical.ctg.reading import CTG_KINDS, Ctg, read_ctg
from fetoscope.clinical.ctg.stage import BEFORE_LABOUR, is_before_labour
from fetoscope.clinical.ctg.trace import CtgTrace, long_runs_s
from fetoscope.clinical.events import SHARED_KINDS, Event, Kind
from fetoscope.clinical.findings import find_doubtful_beats, find_leads_off, ranked
from fetoscope.clinical.heart_rate import HeartRate, grid_times_s
from fetoscope.clinical.monitors.monitor_traces import MonitorTraces, Traces
from fetoscope.clinical.other_sources import find_other_sources
from fetoscope.clinical.rhythm.odd_beats import upheld_odd_intervals
from fetoscope.clinical.rhythm.odd_intervals import RHYTHM_KINDS, find_rhythm_events, may_compensate
from fetoscope.clinical.rhythm.predicted_runs import find_predicted, without_rejected
from fetoscope.clinical.signal_loss import find_signal_loss
from fetoscope.review.audit import AuditEntry
from fetoscope.review.ctg.interpretation import false_signal, monitor_ctg, uterus_of, without
from fetoscope.review.ctg.slow_channels import joined, monitor_traces
from fetoscope.review.ctg.uterine_sources import ContractionTrace, contraction_trace
from fetoscope.review.items import (
    SAME_BEAT_S,
    AnyItem,
    BeatMeasurement,
    Detail,
    Item,
    Labelling,
    Mark,
    Observation,
    Removal,
    RoleChoice,
    Unreadable,
)
from fetoscope.review.labels.opinions import ECTOPICS, NORMAL, person_of
from fetoscope.review.labels.released import released_labellings
from fetoscope.review.overlays.corrections import CorrectedBeats, correct
from fetoscope.review.overlays.reattribution import reattributed, train_of, unsettled
from fetoscope.review.overlays.verdicts import Verdicts
from fetoscope.values.analysis import Analysis, Predictions, PulseAnalysis, UterineActivity
from fetoscope.values.attribution import Assignment, LossCause, OtherSource
from fetoscope.values.recording import FETUSES, Beats, Channel, Heart, Recording, Role

PATIENT = "patient"
CONCLUSION = "conclusion"
START_TIME = "start_time"
FIGO_CLASS = "figo_class"
STAGE = "stage"
MONITOR_TRACES = "monitor_traces"
CLASS_KEYS = {Heart.FETAL: FIGO_CLASS, Heart.FETAL_B: f"{FIGO_CLASS}_b"}
LETTERS = {Heart.FETAL: "A", Heart.FETAL_B: "B"}
_OTHER_KINDS = set(Kind) - {*CTG_KINDS, *RHYTHM_KINDS, Kind.PREDICTED_ABNORMAL}
_LEAST_MONITOR_LOSS_S = 30.0
# With the edits that they were made of, because most edits leave most hearts alone.
_LATEST_BEATS: WeakKeyDictionary[Analysis, dict[Heart, tuple[object, CorrectedBeats]]] = (
    WeakKeyDictionary()
)


@dataclass(frozen=True, eq=False)
class ReviewState:
    source: Recording  # as it was read
    analysis: Analysis | None = None
    items: tuple[Item, ...] = ()
    audit: tuple[AuditEntry, ...] = ()
    predictions: Predictions | None = None  # of the fetal beats
    pulse: PulseAnalysis | None = None
    predictions_b: Predictions | None = None
    uterine: UterineActivity | None = None
    fetus: Heart = Heart.FETAL  # a document's own state is always that of the first
    blind_reader: str | None = None  # only this person's labels show; never so in a document

    @property
    def has_twins(self) -> bool:
        return self.monitor.has_twins if self.monitor else len(self.beats[Heart.FETAL_B]) > 0

    @property
    def fetuses(self) -> tuple["ReviewState", ...]:
        return tuple(map(self.view_of, FETUSES[: 1 + self.has_twins]))

    @property
    def hearts(self) -> tuple[Heart, ...]:
        return (*FETUSES[: 1 + self.has_twins], Heart.MATERNAL)

    def view_of(self, fetus: Heart) -> "ReviewState":
        """The same review, with the trend, figures and findings of that fetus."""
        return self if fetus == self.fetus else self._twin

    @cached_property
    def _twin(self) -> "ReviewState":
        twin = replace(self, fetus=FETUSES[self.fetus == Heart.FETAL])
        vars(twin).update(attributed=self.attributed, beats=self.beats, monitor=self.monitor)
        return twin

    @property
    def letter(self) -> str:
        """Empty for an only fetus."""
        return LETTERS[self.fetus] if self.has_twins else ""

    @property
    def fecg(self) -> Channel | None:
        if self.analysis is None:
            return None
        return self.analysis.fecg if self.fetus == Heart.FETAL else self.analysis.fecg_b

    @property
    def own_predictions(self) -> Predictions | None:
        return self.predictions if self.fetus == Heart.FETAL else self.predictions_b

    @property
    def class_key(self) -> str:
        """Of the detail that holds the clinician's FIGO class."""
        return CLASS_KEYS[self.fetus]

    @property
    def measurements(self) -> list[BeatMeasurement]:
        """One for each stretch, the latest last."""
        return [own for own in self.of_type(BeatMeasurement) if own.fetus == self.fetus]

    @property
    def measurement(self) -> BeatMeasurement | None:
        return next(reversed(self.measurements), None)

    def measurement_of(self, stretch_s: tuple[float, float]) -> BeatMeasurement | None:
        return next((m for m in self.measurements if (m.start_s, m.end_s) == stretch_s), None)

    def of_type(self, kind: type[AnyItem]) -> list[AnyItem]:
        return list(self._by_type.get(kind, ()))

    @cached_property
    def _by_type(self) -> dict[type, list[Any]]:
        found: dict[type, list[Any]] = {}
        for kind, items in groupby(self.items, type):
            found.setdefault(kind, []).extend(items)
        return found

    def labellings(self, heart: Heart, veiled: bool = True) -> list[Labelling]:
        own = [labelling for labelling in self._labellings if labelling.heart == heart]
        if self.blind_reader is None or not veiled:
            return own
        return [each for each in own if each.opinion.person == person_of(self.blind_reader)]

    @cached_property
    def _labellings(self) -> list[Labelling]:
        return [*released_labellings(self.of_type(Mark), self.audit), *self.of_type(Labelling)]

    def veiled(self, blind_reader: str | None = None) -> "ReviewState":
        """Without the model's guesses, and for a blind read without other people's labels."""
        return replace(self, predictions=None, predictions_b=None, blind_reader=blind_reader)

    @property
    def analysis_id(self) -> str:
        return self.analysis.id if self.analysis else ""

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

    @cached_property
    def monitor(self) -> MonitorTraces | None:
        """Whose its fetal rate channels are, if this is a monitor's trace."""
        if not self.is_monitor_trace:
            return None
        choice = next((own for own in Traces if own == self.detail(MONITOR_TRACES)), Traces.AUTO)
        return monitor_traces(self.recording, choice)

    @property
    def start_time(self) -> datetime | None:
        with suppress(ValueError):
            return datetime.fromisoformat(self.detail(START_TIME)).replace(tzinfo=None)
        return self.source.start_time

    @property
    def analysed_s(self) -> float:
        if self.is_monitor_trace or (self.uterine and not self.analysis):
            return self.source.duration_s
        return self.analysis.duration_s if self.analysis else 0.0

    def detail(self, key: str) -> str:
        stated = {PATIENT: self.source.patient, "gestation": self.source.gestation}
        default = stated.get(key) or self.source.details.get(key, "")
        return next((d.text for d in self.of_type(Detail) if d.key == key), default)

    @cached_property
    def unreadable_s(self) -> Floats:
        return stretches.merged((item.start_s, item.end_s) for item in self.of_type(Unreadable))

    @cached_property
    def attributed(self) -> Analysis | None:
        """The analysis, with every train where the reviewer put it."""
        return self.analysis and reattributed(self.analysis, self.of_type(Assignment))

    @cached_property
    def unsettled_s(self) -> Floats:
        """Where the traces do not yet follow a reassignment, or its undoing."""
        both = unsettled(self.analysis, self.of_type(Assignment)) if self.analysis else ()
        return stretches.merged((own.start_s, own.end_s) for each in both for own in each)

    @property
    def others(self) -> tuple[OtherSource, ...]:
        return self.attributed.others if self.attributed else ()

    @property
    def loss_causes(self) -> tuple[LossCause, ...]:
        return self.attributed.loss_causes if self.attributed else ()

    def detected(self, heart: Heart) -> Beats:
        return train_of(self.attributed, heart).beats if self.attributed else Beats.certain()

    def removed_s(self, heart: Heart) -> Floats:
        return np.array([item.time_s for item in self.of_type(Removal) if item.heart == heart])

    @cached_property
    def beats(self) -> dict[Heart, CorrectedBeats]:
        return {heart: self._corrected(heart) for heart in Heart}

    def _corrected(self, heart: Heart) -> CorrectedBeats:
        analysis, unreadable_s = self.attributed, self.unreadable_s
        marks, removed_s = (
            [m for m in self.of_type(Mark) if m.heart == heart],
            self.removed_s(heart),
        )
        labellings = self.labellings(heart)
        edits = marks, labellings, removed_s.tobytes(), unreadable_s.tobytes()
        latest = _LATEST_BEATS.setdefault(analysis, {}) if analysis else {}
        if (known := latest.get(heart)) and known[0] == edits:
            return known[1]
        loss_s = train_of(analysis, heart).loss_s if analysis else np.empty((0, 2))
        beats = correct(
            self.detected(heart),
            loss_s,
            self.analysis_id,
            marks,
            removed_s,
            unreadable_s,
            labellings,
        )
        latest[heart] = edits, beats
        return beats

    @property
    def rates(self) -> dict[Heart, HeartRate]:
        return {heart: beats.rate for heart, beats in self.beats.items()}

    @cached_property
    def pulse_rate(self) -> HeartRate | None:
        return HeartRate.from_beats(self.pulse.beats_s, self.pulse.loss_s) if self.pulse else None

    @cached_property
    def _verdicts(self) -> Verdicts:
        return Verdicts(self.items, self.fetus)

    @cached_property
    def rhythm_events(self) -> list[Event]:
        beats = self.beats[self.fetus]
        found = find_rhythm_events(beats.rate, beats.labels.among(NORMAL)[1:])
        return self._verdicts.laid_over(found, RHYTHM_KINDS)

    @cached_property
    def odd_intervals(self) -> tuple[Mask, Mask]:
        """The fetal intervals that end with an early beat, and the pauses.

        They follow verdicts; a label that says ectopic, or says normal, has the last word.
        """
        beats = self.beats[self.fetus]
        early, pause = upheld_odd_intervals(beats.rate, self.rhythm_events)
        ectopic = beats.labels.among(*ECTOPICS)
        if (after_ectopic := pause & ectopic[:-1]).any():
            pause = pause & ~(after_ectopic & may_compensate(beats.rate))
        # An ectopic beat that ends a pause is an escape: the pause stays.
        return (early & ~beats.labels.among(NORMAL)[1:]) | (ectopic[1:] & ~pause), pause

    @cached_property
    def early(self) -> Mask:
        """Which fetal beats are early, or labelled as ectopic."""
        early = self.beats[self.fetus].labels.among(*ECTOPICS)
        early[1:] |= self.odd_intervals[0]
        return early

    @cached_property
    def predicted(self) -> Floats:
        """The model's chance for each fetal beat; NaN if it has none, or a person has spoken."""
        return without_rejected(
            self.beats[self.fetus].times_s, self._chances, self._predicted_events
        )

    @cached_property
    def predicted_kinds(self) -> Ints:
        """To be read only where `predicted` is abnormal."""
        times_s, made = self.beats[self.fetus].times_s, self.own_predictions
        if made is None or made.kinds is None or len(made.times_s) == 0:
            return np.full(len(times_s), NO_KIND)
        return made.kinds[nearest_index(made.times_s, times_s)]

    @cached_property
    def _predicted_events(self) -> list[Event]:
        found = find_predicted(self.beats[self.fetus].times_s, self._chances)
        return self._verdicts.laid_over(found, [Kind.PREDICTED_ABNORMAL])

    @cached_property
    def _chances(self) -> Floats:
        beats, made = self.beats[self.fetus], self.own_predictions
        if made is None or len(made.times_s) == 0:
            return np.full(len(beats), np.nan)
        nearest = nearest_index(made.times_s, beats.times_s)
        chances = np.where(
            np.abs(made.times_s[nearest] - beats.times_s) <= SAME_BEAT_S,
            made.chances[nearest],
            np.nan,
        )
        chances[beats.labels.where(lambda case: case.label)] = np.nan
        chances[stretches.contains(self.unsettled_s, beats.times_s)] = np.nan
        return chances

    @cached_property
    def ctg_trace(self) -> CtgTrace:
        if self.monitor is None or (self.fetus == Heart.FETAL_B and not self.has_twins):
            return CtgTrace.from_beats(self.rates[self.fetus], self.analysed_s)
        bpm = self.monitor.fetuses[FETUSES.index(self.fetus)].bpm
        unreadable = stretches.contains(self.unreadable_s, grid_times_s(self.analysed_s))
        return CtgTrace.from_monitor(np.where(unreadable, np.nan, bpm))

    @property
    def given_maternal_bpm(self) -> Floats | None:
        """From a channel of her heart rate, on the CTG's grid."""
        return own.values if (own := joined(self.recording, Role.MHR)) else None

    @property
    def contraction_trace(self) -> ContractionTrace | None:
        return contraction_trace(joined(self.recording, Role.TOCO), self.uterine)

    @cached_property
    def false_signal(self) -> list[Event]:
        """With the rejected. On an ECG, only a person can say that there is any."""
        if self.monitor is None or self.fetus not in self.hearts:
            return self._verdicts.laid_over((), [Kind.FALSE_SIGNAL])
        maternal = joined(self.recording, Role.MHR)
        found = false_signal(self.monitor, FETUSES.index(self.fetus), maternal)
        return self._verdicts.laid_over(found, [Kind.FALSE_SIGNAL])

    @cached_property
    def false_s(self) -> Floats:
        return stretches.merged((own.start_s, own.end_s) for own in self.false_signal if own.counts)

    @cached_property
    def ctg(self) -> Ctg:
        obstacle, verdicts = self.uterine.obstacle if self.uterine else "", self._verdicts
        uterus = uterus_of(self.contraction_trace, verdicts, self.ctg_trace.duration_s, obstacle)
        if self.monitor:
            return monitor_ctg(
                self.ctg_trace, self.false_signal, self.given_maternal_bpm, uterus, verdicts
            )
        false, trace = [own for own in self.false_signal if own.counts], self.ctg_trace
        trace = CtgTrace(without(trace.shown_bpm, false), without(trace.clean_bpm, false))
        return read_ctg(trace, uterus, verdicts.laid_over, self.false_signal)

    @cached_property
    def assessment(self) -> Assessment:
        """By the rules for labour, whether or not they apply."""
        odd_beats_s = self.rates[self.fetus].times_s[np.logical_or(*self.odd_intervals)]
        return assess(self.ctg, self.events, odd_beats_s)

    @cached_property
    def is_antenatal(self) -> bool:
        in_labour = any(own.key == "dilation" for own in self.of_type(Observation))
        return is_before_labour(self.detail(STAGE), self.detail("gestation"), in_labour, self.ctg)

    @property
    def suggestion(self) -> Suggestion:
        return BEFORE_LABOUR if self.is_antenatal else self.assessment.whole

    @property
    def timeline(self) -> tuple[Period, ...]:
        return () if self.is_antenatal or not self.analysed_s else self.assessment.timeline

    @cached_property
    def measures(self) -> list[Measure]:
        return ctg_measures(self.ctg, None if self.is_monitor_trace else self.rates[self.fetus])

    def monitor_bpm(self, heart: Heart) -> Floats | None:
        """A monitor's own trace of that heart, on the CTG's grid, where there are no beats."""
        if not self.is_monitor_trace or heart not in self.hearts:
            return None
        if heart == Heart.MATERNAL:
            return self.given_maternal_bpm
        return self.view_of(heart).ctg_trace.shown_bpm

    def median_bpm(self, heart: Heart) -> float | None:
        if (bpm := self.monitor_bpm(heart)) is not None:
            if heart != Heart.MATERNAL:
                bpm = without(bpm, [e for e in self.view_of(heart).false_signal if e.counts])
            return float(np.nanmedian(bpm)) if np.isfinite(bpm).any() else None
        rate = self.rates[heart]
        if heart != Heart.MATERNAL and len(false_s := self.view_of(heart).false_s):
            rate = rate.only(~stretches.contains(false_s, rate.times_s))
        return rate.median_bpm()

    @cached_property
    def loss_s(self) -> Floats:
        if self.is_monitor_trace:
            return long_runs_s(np.isnan(self.ctg_trace.shown_bpm), 0)
        return self.beats[self.fetus].loss_s

    @property
    def signal_loss_fraction(self) -> float:
        lost_s = stretches.total_s(stretches.clipped(self.loss_s, 0, self.analysed_s))
        sought = self.analysis or self.is_monitor_trace
        return lost_s / self.analysed_s if sought and self.analysed_s else 1.0

    @cached_property
    def every_event(self) -> list[Event]:
        """In order of time, with those that count in no figure, such as the rejected."""
        beats, rate = self.beats[self.fetus], self.rates[self.fetus]
        found = find_signal_loss(self.loss_s, self.unreadable_s, self.loss_causes)
        found += find_doubtful_beats(beats, rate)
        found += self._coincidences(rate)
        found += find_other_sources(self.others)
        if self.analysis:
            found += find_leads_off(self.analysis.quality, self.analysed_s)
        events = self._verdicts.laid_over(found, _OTHER_KINDS)
        events += [*self.ctg.events, *self.ctg.left_out]
        events += [*self.rhythm_events, *self._predicted_events]
        return sorted(events, key=lambda event: event.start_s)

    @cached_property
    def events(self) -> list[Event]:
        return [event for event in self.every_event if event.counts]

    def _coincidences(self, fetal: HeartRate) -> list[Event]:
        found = find_coincidence(fetal, self.rates[Heart.MATERNAL], self.analysed_s)
        if self.pulse_rate:
            found = add_by_pulse(found, fetal, self.pulse_rate, self.analysed_s)
        if (maternal_bpm := self.given_maternal_bpm) is not None:
            overruled = [event for event in self.false_signal if not event.counts]
            fetal_bpm = without(self.ctg_trace.shown_bpm, overruled)
            found = add_by_rate(
                found, fetal_bpm[: len(maternal_bpm)], maternal_bpm[: len(fetal_bpm)]
            )
        if self.monitor:
            found += find_same_heart(self.monitor.one_heart_s, self.unreadable_s)
        return found

    @cached_property
    def findings(self) -> list[Event]:
        return ranked(filter(self._is_listed, self.events))

    def _is_listed(self, event: Event) -> bool:
        """A monitor drops out for a moment hundreds of times; nothing can be checked there."""
        brief = event.kind == Kind.SIGNAL_LOSS and event.duration_s < _LEAST_MONITOR_LOSS_S
        return not (brief and not event.verdict_id and self.is_monitor_trace)

    @cached_property
    def all_findings(self) -> list[Event]:
        """Of every fetus, so that none is hidden behind the other."""
        first, *others = self.fetuses
        own = (e for view in others for e in view.findings if e.kind not in SHARED_KINDS)
        return ranked([*first.findings, *own]) if others else first.findings

    @cached_property
    def listed_findings(self) -> list[Event]:
        """Also accelerations, contractions, and what counts in no figure. Most pressing first."""
        first, *others = self.fetuses
        own = (e for view in others for e in view.every_event if e.kind not in SHARED_KINDS)
        return ranked(filter(self._is_listed, [*first.every_event, *own]), unremarkable=True)
