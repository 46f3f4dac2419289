"""Analyse one window by itself: the engine finds its sources, the method separates each fetus."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress, part
from fetoscope.detection.engine import find_sources
from fetoscope.detection.fetal_model import fetal_model, without_beats
from fetoscope.detection.fetal_trace import Lobe, fetal_trace
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.leads import RATE_HZ
from fetoscope.detection.maternal import Mother
from fetoscope.detection.maternal_rate import MaternalRateReference, read_maternal_rate
from fetoscope.detection.parameters import LEAST_BEATS
from fetoscope.detection.sequences import NO_BEATS, BeatSequence
from fetoscope.detection.sources import Fetus, Sources
from fetoscope.detection.twin_names import qrs_shape
from fetoscope.extraction.conditioning import Conditioned, condition, read_leads
from fetoscope.extraction.method import PAN_TOMPKINS
from fetoscope.extraction.method_beats import by_pan_tompkins, method_beats
from fetoscope.extraction.preprocessing import preprocessed
from fetoscope.extraction.window import Separate, Settings, Window
from fetoscope.extraction.windowing.window_reading import Span, input_leads
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import Recording


@dataclass(frozen=True, eq=False)
class SeparatedFetus:
    """A method's result for one fetus, which has no name yet. It may have no beats."""

    fecg: Floats
    mecg: Floats
    beats: BeatSequence
    lobes: tuple[Lobe, ...]  # of its QRS that the beats could be marked on, the tallest first
    shape: Floats | None  # its QRS in every lead, if it has beats
    lead_quality: Floats
    interval: Floats | None
    evidence: tuple[str, ...]
    interferers: tuple[Interferer, ...]  # that only the method followed


@dataclass(frozen=True, eq=False)
class WindowFindings:
    conditioned: Conditioned
    mother: Mother
    fetuses: tuple[SeparatedFetus, ...]  # at least one
    interferers: tuple[Interferer, ...]
    # Kept only where a person has reassigned something, which needs them again.
    sources: Sources | None = None
    rate_reference: MaternalRateReference | None = None


@dataclass(frozen=True)
class WindowAnalyser:
    separate: Separate
    settings: Settings
    assignments: Sequence[Assignment] = ()

    def analyse(self, recording: Recording, span: Span, progress: Progress) -> WindowFindings:
        (abdominal, chest), first, last = input_leads(recording), span.first, span.last
        conditioned = condition(abdominal, first, last, part(progress, 0, 0.05))
        chest_leads = read_leads(chest, first, last, part(progress, 0.05, 0.05))
        reference = read_maternal_rate(recording, first, last)
        sources = find_sources(conditioned.leads, chest_leads, reference, part(progress, 0.05, 0.3))
        progress(0.3)
        is_reassigned = any(
            assignment.start_s * RATE_HZ < last and assignment.end_s * RATE_HZ > first
            for assignment in self.assignments
        )
        return WindowFindings(
            conditioned,
            sources.mother,
            self.separated(sources, part(progress, 0.3, 1)),
            sources.all_interferers,
            sources if is_reassigned else None,
            reference,
        )

    def separated(self, sources: Sources, progress: Progress) -> tuple[SeparatedFetus, ...]:
        """Run the method once for each fetus, or once if the engine found none."""
        fetuses: Sequence[Fetus | None] = sources.fetuses or [None]
        return tuple(
            self._separated(
                sources, fetus, part(progress, n / len(fetuses), (n + 1) / len(fetuses))
            )
            for n, fetus in enumerate(fetuses)
        )

    def _separated(
        self, sources: Sources, fetus: Fetus | None, progress: Progress
    ) -> SeparatedFetus:
        window, cleaning = method_window(sources, fetus), self.settings.get("preprocessing", "none")
        cleaned, to_recorded = preprocessed(window, str(cleaning), part(progress, 0, 0.1))
        separation = self.separate(cleaned, self.settings, part(progress, 0.1, 0.7))
        mecg = to_recorded @ separation.mecg
        found = method_beats(separation, sources, fetus, cleaning == "none", part(progress, 0.7, 1))
        trace, beats = fetal_trace(found.leads, found.beats), found.beats
        quality, lobes = trace.lead_quality, trace.lobes
        if not separation.jointly or cleaning != "none":
            quality = fetal_trace(window.without(mecg).fetal, beats).lead_quality
        if fetus and fetus.user_assigned:
            lobes = ()
        elif self.settings["detector"] == PAN_TOMPKINS:
            beats, lobes = by_pan_tompkins(trace.values, beats), ()
        has_shape = len(beats.usual_centres) >= LEAST_BEATS
        return SeparatedFetus(
            np.where(found.leads.any_usable, trace.values, np.nan),
            np.where(window.abdominal.usable, mecg, np.nan),
            beats,
            lobes,
            qrs_shape(window.residual, beats.usual_centres) if has_shape else None,
            quality,
            separation.interval,
            found.evidence,
            found.interferers,
        )


def method_window(sources: Sources, fetus: Fetus | None) -> Window:
    """The leads with one fetus in them."""
    abdominal, residual = sources.abdominal(sources.cleaned), sources.abdominal(sources.residual)
    beats = fetus.beats if fetus else NO_BEATS
    for twin in sources.fetuses:
        if twin is not fetus and len(twin.beats.usual_centres) >= LEAST_BEATS:
            rest = without_beats(residual, beats.usual_centres)
            model = fetal_model(rest, twin.beats.usual_centres)
            abdominal, residual = (
                leads.with_values(leads.values - model) for leads in (abdominal, residual)
            )
    return Window(abdominal, sources.chest(sources.cleaned), sources.mother.beats, beats, residual)
