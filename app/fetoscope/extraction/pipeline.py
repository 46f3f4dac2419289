"""Run a method over a whole recording, a window at a time, in constant memory."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.base.phrases import lasting
from fetoscope.base.progress import Progress, part, silent
from fetoscope.detection.leads import RATE_HZ, Leads
from fetoscope.extraction.method import REFERENCE, Method
from fetoscope.extraction.methods import DEFAULT_METHOD, find_method
from fetoscope.extraction.windowing.continuity import Continuity
from fetoscope.extraction.windowing.gathering import Gathering
from fetoscope.extraction.windowing.parallel import analysed_in_order, analysed_in_parallel
from fetoscope.extraction.windowing.window_analysis import WindowAnalyser
from fetoscope.extraction.windowing.window_reading import input_leads, window_spans
from fetoscope.extraction.windowing.window_result import WindowResult
from fetoscope.values.analysis import Analysis, Value
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import Heart, Recording

SHORTEST_S = 4.0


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
    duration_s = max(lead.duration_s for lead in abdominal)
    length = max(round(duration_s * RATE_HZ), 1)
    gathering = Gathering(method, settings, abdominal, chest, assignments)
    analyser = WindowAnalyser(method.separate, settings, assignments)
    spans = window_spans(length, len(abdominal))
    if duration_s < SHORTEST_S:
        gathering.add(*_nothing(len(abdominal), length), spans[0])
    else:
        # A network uses the cores itself, and PyTorch is too large to load in every worker.
        in_turn = analysed_in_order if method.reconstruction else analysed_in_parallel
        windows = in_turn(analyser, recording, spans, progress)
        continuity = Continuity(analyser)
        # The matrices are small: several BLAS threads would only get in each other's way.
        with threadpool_limits(1, "blas"), closing(windows):
            for span, findings in zip(spans, windows, strict=True):
                conditioned, done = findings.conditioned, span.stop / length
                result = continuity.follow(findings, span.first, part(progress, done, done))
                gathering.others.add_conditioned(
                    conditioned, span.start / RATE_HZ, span.stop / RATE_HZ
                )
                gathering.add(result, conditioned.leads, span)
                if on_partial and span.stop < length:
                    on_partial(gathering.analysis(span.stop / RATE_HZ))
    progress(1.0)
    analysis = gathering.analysis(duration_s)
    doubt = _doubt_about_the_mother(gathering.close_calls_s)
    return replace(analysis, warnings=doubt + _warnings(analysis) + _method_notes(method, analysis))


def _nothing(lead_count: int, length: int) -> tuple[WindowResult, Leads]:
    leads = Leads(np.zeros((lead_count, length)), np.ones((lead_count, length), bool))
    blank = leads.values * np.nan
    return WindowResult({Heart.FETAL: blank[0]}, blank, {}, leads.usable, leads.values), leads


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
        from fetoscope.extraction.neural.reconstruction import shows_own_shape

        caution = (
            "its mean beat keeps its shape, but do not judge a single beat's"
            if shows_own_shape(method.name, analysis.parameters)
            else "it is a typical scalp lead, so do not judge its shape"
        )
        return (
            f"The FECG is a network's reconstruction, in arbitrary units: {caution}",
            "A network hardly draws a beat of another shape, whose mark then comes from the leads,"
            f" and can draw a beat into a pause: check the rhythm with {DEFAULT_METHOD}",
        )
    if REFERENCE in method.needs and not analysis.chest_leads:
        return (
            "There is no chest lead, so the maternal reference is derived from the abdominal leads",
        )
    return ()
