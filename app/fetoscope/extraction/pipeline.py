"""Run a method over a whole recording, a window at a time, in constant memory."""

import importlib
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.analysis import Analysis, LeadQuality, Value
from fetoscope.attribution import Assignment
from fetoscope.beats.leads import RATE_HZ, samples
from fetoscope.beats.picking import FETAL, MATERNAL
from fetoscope.errors import FetoscopeError
from fetoscope.extraction.conditioning import read_leads
from fetoscope.extraction.method import REFERENCE, Method
from fetoscope.extraction.methods import DEFAULT_METHOD, find_method
from fetoscope.extraction.stitching import QUALITY_STEP, BeatStitcher, TraceStitcher
from fetoscope.extraction.window import Separate
from fetoscope.extraction.window_analysis import (
    NO_MARKS,
    WindowResult,
    analyse_window,
    prepare_window,
)
from fetoscope.progress import Progress, part, silent
from fetoscope.recording import Channel, Heart, Recording, Role
from fetoscope.version import __version__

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
    """Only abdominal and chest leads are read. `on_partial` gets the result so far."""
    method = find_method(method_name)
    settings = method.settings(parameters)
    abdominal, chest = input_leads(recording)
    module, function = method.entry.split(":")
    separate: Separate = getattr(
        importlib.import_module(f"fetoscope.extraction.{module}"), function
    )
    duration_s = max(lead.duration_s for lead in abdominal)
    length = max(round(duration_s * RATE_HZ), 1)
    traces = TraceStitcher(len(abdominal), method.states_interval)
    hearts = {
        Heart.FETAL: BeatStitcher(FETAL.rhythm.longest_s),
        Heart.MATERNAL: BeatStitcher(MATERNAL.rhythm.longest_s),
    }
    identity = uuid.uuid4().hex

    def so_far(end_s: float) -> Analysis:
        results = {heart: stitcher.result(end_s) for heart, stitcher in hearts.items()}
        unit = "au" if method.reconstruction else "µV"
        qualities = zip(abdominal, traces.usable(), traces.quality(), strict=True)
        return Analysis(
            id=identity,
            method=method.name,
            parameters=settings,
            software_version=__version__,
            duration_s=end_s,
            fecg=Channel("FECG", Role.OTHER, RATE_HZ, unit, traces.spool.column(0)),
            mecg={
                lead.name: Channel(
                    f"MECG {lead.name}", Role.OTHER, RATE_HZ, "µV", traces.spool.column(n)
                )
                for n, lead in enumerate(abdominal, start=1)
            },
            beats={heart: beats for heart, (beats, _) in results.items()},
            loss_s={heart: loss_s for heart, (_, loss_s) in results.items()},
            quality={lead.name: LeadQuality(usable, fetal) for lead, usable, fetal in qualities},
            chest_leads=tuple(lead.name for lead in chest),
            reconstruction=method.reconstruction,
            fecg_interval=traces.spool.column(len(abdominal) + 1)
            if method.states_interval
            else None,
        )

    # The matrices are small: several BLAS threads would only get in each other's way.
    with threadpool_limits(1, "blas"):
        for start, stop in pairwise(window_boundaries(length, len(abdominal))):
            step = part(progress, start / length, stop / length)
            first, last = max(start - OVERLAP, 0), min(stop + OVERLAP, length)
            if duration_s < SHORTEST_S:
                result = _nothing(len(abdominal), length)
            else:
                leads = read_leads(abdominal, first, last, part(step, 0, 0.05))
                chest_leads = read_leads(chest, first, last, part(step, 0.05, 0.05))
                earlier = hearts[Heart.FETAL].latest.between(first, last).centres - first
                window = prepare_window(leads, chest_leads, earlier, part(step, 0.05, 0.15))
                result = analyse_window(window, separate, settings, part(step, 0.15, 1))
            traces.add(result, start - first, stop - first)
            hearts[Heart.FETAL].add(result.fetal.shifted(first), start)
            hearts[Heart.MATERNAL].add(result.maternal.shifted(first), start)
            if on_partial and stop < length:
                on_partial(so_far(stop / RATE_HZ))
    progress(1.0)
    analysis = so_far(duration_s)
    return replace(analysis, warnings=_warnings(analysis) + _method_notes(method, analysis))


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


def _nothing(lead_count: int, length: int) -> WindowResult:
    blank = np.full((lead_count, length), np.nan)
    usable = np.ones(blank.shape, bool)
    return WindowResult(blank[0], blank, NO_MARKS, NO_MARKS, usable, np.zeros(blank.shape))


def _warnings(analysis: Analysis) -> tuple[str, ...]:
    if analysis.duration_s < SHORTEST_S:
        return (f"The recording is too short to analyse: it needs {SHORTEST_S:g} s",)
    return tuple(
        f"Lead {name} is flat, clipped or missing for {100 * (1 - share):.0f}% of the time"
        for name, quality in analysis.quality.items()
        if (share := float(quality.usable.mean())) < 0.99
    )


def _method_notes(method: Method, analysis: Analysis) -> tuple[str, ...]:
    if method.reconstruction:
        return (
            "The FECG is a network's reconstruction, in arbitrary units: do not judge its shape",
            "A network can miss a beat or draw one into a pause:"
            f" check the rhythm with {DEFAULT_METHOD}",
        )
    if REFERENCE in method.needs and not analysis.chest_leads:
        return (
            "There is no chest lead, so the maternal reference is derived from the abdominal leads",
        )
    return ()
