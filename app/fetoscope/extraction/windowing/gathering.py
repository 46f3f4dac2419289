"""Gather the windows' results into one analysis."""

import uuid
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from fetoscope.detection.leads import RATE_HZ, Leads
from fetoscope.detection.parameters import FETAL_RHYTHM, MATERNAL_RHYTHM
from fetoscope.detection.reassignment import SAID
from fetoscope.extraction.method import Method
from fetoscope.extraction.window import Settings
from fetoscope.extraction.windowing.loss_causes import NoiseLog
from fetoscope.extraction.windowing.other_sources import OtherSources
from fetoscope.extraction.windowing.stitching import BeatStitcher, TraceStitcher
from fetoscope.extraction.windowing.window_reading import Span
from fetoscope.extraction.windowing.window_result import NO_MARKS, WindowResult
from fetoscope.values.analysis import Analysis, LeadQuality
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import Channel, Heart, Role
from fetoscope.version import __version__

_USUAL_EVIDENCE = 0.3  # in this share of the windows, against the commonest


class Gathering:
    def __init__(
        self,
        method: Method,
        settings: Settings,
        abdominal: Sequence[Channel],
        chest: Sequence[Channel],
        assignments: Sequence[Assignment],
    ) -> None:
        self._method, self._settings, self._assignments = method, settings, tuple(assignments)
        self._abdominal, self._chest = abdominal, chest
        self._id = uuid.uuid4().hex
        self._traces = TraceStitcher(len(abdominal), method.states_interval)
        self._hearts = {
            heart: BeatStitcher(
                (MATERNAL_RHYTHM if heart == Heart.MATERNAL else FETAL_RHYTHM).longest_s
            )
            for heart in Heart
        }
        self._noise = NoiseLog(len(abdominal))
        self._evidence: dict[Heart, Counter[str]] = defaultdict(Counter)
        self.others = OtherSources()
        self.close_calls_s = 0.0

    def add(self, result: WindowResult, leads: Leads, span: Span) -> None:
        first, start, stop = span.first, span.start, span.stop
        self._traces.add(result, start - first, stop - first)
        for heart, stitcher in self._hearts.items():
            stitcher.add(result.marks.get(heart, NO_MARKS).shifted(first), start)
            self._evidence[heart].update(result.evidence.get(heart, ()))
        residual = leads.with_values(leads.values - np.nan_to_num(result.mecg))
        self._noise.add(residual.between(start - first, stop - first))
        self.others.add_interferers(
            result.interferers, *(n / RATE_HZ for n in (first, start, stop))
        )
        self.close_calls_s += result.close_call * (stop - start) / RATE_HZ

    def analysis(self, end_s: float) -> Analysis:
        method, traces = self._method, self._traces
        results = {heart: stitcher.result(end_s) for heart, stitcher in self._hearts.items()}
        second = traces.second_fecg() if len(results[Heart.FETAL_B][0]) else None
        if second is None:
            del results[Heart.FETAL_B]
        unit = "au" if method.reconstruction else "µV"
        usable, quality = traces.usable(), traces.quality()
        return Analysis(
            id=self._id,
            method=method.name,
            parameters=self._settings,
            software_version=__version__,
            duration_s=end_s,
            fecg=Channel("FECG", Role.OTHER, RATE_HZ, unit, traces.column(0)),
            mecg={
                lead.name: Channel(f"MECG {lead.name}", Role.OTHER, RATE_HZ, "µV", traces.column(n))
                for n, lead in enumerate(self._abdominal, start=1)
            },
            beats={heart: beats for heart, (beats, _) in results.items()},
            loss_s={heart: loss_s for heart, (_, loss_s) in results.items()},
            quality={
                lead.name: LeadQuality(usable[n], quality[n])
                for n, lead in enumerate(self._abdominal)
            },
            chest_leads=tuple(lead.name for lead in self._chest),
            reconstruction=method.reconstruction,
            fecg_interval=traces.column(len(usable) + 1) if method.states_interval else None,
            fecg_b=None if second is None else Channel("FECG B", Role.OTHER, RATE_HZ, unit, second),
            others=self.others.result(),
            evidence={
                heart: _usual(self._evidence[heart])
                for heart, (beats, _) in results.items()
                if len(beats)
            },
            loss_causes=self._noise.causes(results[Heart.FETAL][1], usable, quality),
            assignments=self._assignments,
        )


def _usual(counts: Counter[str]) -> tuple[str, ...]:
    least = _USUAL_EVIDENCE * max(counts.values(), default=0)
    return tuple(words for words, count in counts.most_common() if count >= least or words == SAID)
