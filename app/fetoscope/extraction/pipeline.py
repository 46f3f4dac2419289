"""Run a method over a whole recording, a window at a time, in constant memory."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.analysis import Analysis, Value
from fetoscope.attribution import Assignment
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.errors import FetoscopeError
from fetoscope.extraction.conditioning import condition, read_leads
from fetoscope.extraction.gathering import Gathering
from fetoscope.extraction.lost_packets import with_hidden_beats
from fetoscope.extraction.method import REFERENCE, Method
from fetoscope.extraction.methods import DEFAULT_METHOD, find_method
from fetoscope.extraction.stitching import QUALITY_STEP
from fetoscope.extraction.window import Separate
from fetoscope.extraction.window_result import WindowResult
from fetoscope.extraction.windows import WindowAnalyser
from fetoscope.phrases import lasting
from fetoscope.progress import Progress, part, silent
from fetoscope.recording import Channel, Heart, Recording, Role
from fetoscope.sources.witness import read_witness

SHORTEST_S = 4.0
LOWEST_RATE_HZ = 100.0
_WINDOW = samples(60.0)
OVERLAP = samples(3.0)  # on each side
_MOST_LEAD_SAMPLES = 32 * _WINDOW  # very many leads get shorter windows


def run_method(
    recording: Recording,
    method_name: str = DEFAULT_METHOD,
    parameters: Mapping[str, Value] | None = None,
    progress: Progress = silent,
    on_partial: Callable[[Analysis], None] | None = None,
    assignments: Sequence[Assignment] = (),
) -> Analysis:
    """Only abdominal and chest leads are separated; her PPG or rate only tells which heart is hers.

    `on_partial` gets the result so far.
    """
    method = find_method(method_name)
    settings = method.settings(parameters)
    abdominal, chest = input_leads(recording)
    module, function = method.entry.split(":")
    separate: Separate = getattr(
        importlib.import_module(f"fetoscope.extraction.{module}"), function
    )
    duration_s = max(lead.duration_s for lead in abdominal)
    length = max(round(duration_s * RATE_HZ), 1)
    gathering = Gathering(method, settings, abdominal, chest, assignments)
    analyser = WindowAnalyser(separate, settings, assignments)
    # The matrices are small: several BLAS threads would only get in each other's way.
    with threadpool_limits(1, "blas"):
        for start, stop in pairwise(window_boundaries(length, len(abdominal))):
            step = part(progress, start / length, stop / length)
            first, last = max(start - OVERLAP, 0), min(stop + OVERLAP, length)
            if duration_s < SHORTEST_S:
                leads, result = _nothing(len(abdominal), length)
            else:
                conditioned = condition(abdominal, first, last, part(step, 0, 0.05))
                gathering.others.add_conditioned(conditioned, start / RATE_HZ, stop / RATE_HZ)
                leads = conditioned.leads
                chest_leads = read_leads(chest, first, last, part(step, 0.05, 0.05))
                witness = read_witness(recording, first, last)
                result = analyser.analyse(leads, chest_leads, witness, first, part(step, 0.05, 1))
                missing = conditioned.missing
                marks = {
                    heart: with_hidden_beats(own, missing) for heart, own in result.marks.items()
                }
                result = replace(result, marks=marks)
            gathering.add(result, leads, first, start, stop)
            if on_partial and stop < length:
                on_partial(gathering.analysis(stop / RATE_HZ))
    progress(1.0)
    analysis = gathering.analysis(duration_s)
    doubt = _doubt_about_the_mother(gathering.close_calls_s)
    return replace(analysis, warnings=doubt + _warnings(analysis) + _method_notes(method, analysis))


def input_leads(recording: Recording) -> tuple[Sequence[Channel], Sequence[Channel]]:
    """The abdominal and the chest leads, or an error that says why there is nothing to analyse."""
    abdominal = recording.with_role(Role.ABDOMINAL)
    if not abdominal:
        names = ", ".join(channel.name for channel in recording.channels)
        raise FetoscopeError(f"no channel is an abdominal lead; give that role to some of {names}")
    for lead in abdominal:
        if lead.rate_hz < LOWEST_RATE_HZ:
            raise FetoscopeError(
                f"{lead.name} is sampled at {lead.rate_hz:g} Hz;"
                f" a fetal ECG needs at least {LOWEST_RATE_HZ:g} Hz"
            )
    return abdominal, [c for c in recording.with_role(Role.CHEST) if c.rate_hz >= LOWEST_RATE_HZ]


def window_boundaries(length: int, lead_count: int) -> list[int]:
    """Windows of nearly equal length, which start on whole quality steps."""
    window = max(min(_WINDOW, _MOST_LEAD_SAMPLES // lead_count), samples(15))
    count = max(round(length / window), 1)
    return [n * length // count // QUALITY_STEP * QUALITY_STEP for n in range(count)] + [length]


def _nothing(lead_count: int, length: int) -> tuple[Leads, WindowResult]:
    leads = Leads(np.zeros((lead_count, length)), np.ones((lead_count, length), bool))
    blank = leads.values * np.nan
    return leads, WindowResult({Heart.FETAL: blank[0]}, blank, {}, leads.usable, leads.values)


def _doubt_about_the_mother(duration_s: float) -> tuple[str, ...]:
    warning = (
        f"For {lasting(duration_s)} the leads hardly tell which heart is the mother's;"
        " check the rates against her pulse"
    )
    return (warning,) if duration_s else ()


def _warnings(analysis: Analysis) -> tuple[str, ...]:
    if analysis.duration_s < SHORTEST_S:
        return (f"The recording is too short to analyse: it needs {SHORTEST_S:g} s",)
    return tuple(
        f"Lead {name} is flat, clipped or missing for {100 * (1 - share):.0f}% of the time"
        for name, quality in analysis.quality.items()
        if (share := float(quality.usable.mean())) < 0.99
        and not any(own.name.endswith(f" in {name}") for own in analysis.others)
    )


def _method_notes(method: Method, analysis: Analysis) -> tuple[str, ...]:
    if method.reconstruction:
        from fetoscope.extraction.neural import shows_own_shape

        caution = (
            "its mean beat keeps its shape, but do not judge a single beat's"
            if shows_own_shape(method.name, analysis.parameters)
            else "it is a typical scalp lead, so do not judge its shape"
        )
        return (
            f"The FECG is a network's reconstruction, in arbitrary units: {caution}",
            "A network can miss a beat or draw one into a pause:"
            f" check the rhythm with {DEFAULT_METHOD}",
        )
    if REFERENCE in method.needs and not analysis.chest_leads:
        return (
            "There is no chest lead, so the maternal reference is derived from the abdominal leads",
        )
    return ()
