"""Cut a recording into overlapping windows, and take one from its samples to its result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.beats.leads import RATE_HZ, samples
from fetoscope.extraction.conditioning import Conditioned, condition, read_leads
from fetoscope.extraction.windowing.lost_packets import with_hidden_beats
from fetoscope.extraction.windowing.stitching import QUALITY_STEP
from fetoscope.extraction.windowing.window_result import WindowResult
from fetoscope.extraction.windowing.windows import Memory, WindowAnalyser
from fetoscope.sources.witness import read_witness
from fetoscope.values.recording import Channel, Recording, Role
from fetoscope.values.samples import ArraySamples, Pieces

LOWEST_RATE_HZ = 100.0
OVERLAP = samples(3.0)  # on each side
HEARD_ROLES = (Role.ABDOMINAL, Role.CHEST, Role.PPG, Role.MHR)
_WINDOW = samples(60.0)
_MOST_LEAD_SAMPLES = 32 * _WINDOW  # very many leads get shorter windows
_EXCERPT_MARGIN_S = 5.0  # more than conditioning reads


@dataclass(frozen=True)
class Span:
    """A window's own samples are `start:stop`. With its overlaps they are `first:last`."""

    first: int
    start: int
    stop: int
    last: int


@dataclass(frozen=True, eq=False)
class Analysed:
    conditioned: Conditioned
    result: WindowResult
    memory: Memory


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


def window_spans(length: int, lead_count: int) -> list[Span]:
    return [
        Span(max(start - OVERLAP, 0), start, stop, min(stop + OVERLAP, length))
        for start, stop in pairwise(window_boundaries(length, lead_count))
    ]


def analyse_span(
    analyser: WindowAnalyser, recording: Recording, span: Span, progress: Progress
) -> Analysed:
    (abdominal, chest), first, last = input_leads(recording), span.first, span.last
    conditioned = condition(abdominal, first, last, part(progress, 0, 0.05))
    chest_leads = read_leads(chest, first, last, part(progress, 0.05, 0.05))
    witness = read_witness(recording, first, last)
    result, memory = analyser.analyse(
        conditioned.leads, chest_leads, witness, first, part(progress, 0.05, 1)
    )
    marks = {h: with_hidden_beats(own, conditioned.missing) for h, own in result.marks.items()}
    return Analysed(conditioned, replace(result, marks=marks), memory)


def excerpt(recording: Recording, spans: Sequence[Span]) -> Recording:
    """All that these windows read, in memory, so that another process can have it."""

    def of(channel: Channel) -> Channel:
        start_s = max(spans[0].first / RATE_HZ - _EXCERPT_MARGIN_S, 0)
        stop = round((spans[-1].last / RATE_HZ + _EXCERPT_MARGIN_S) * channel.rate_hz) + 1
        start = int(start_s * channel.rate_hz)
        values = channel.read_samples(start, min(stop, len(channel.samples)))
        return replace(
            channel, samples=Pieces([(start, ArraySamples(values))], len(channel.samples))
        )

    return Recording(tuple(of(own) for own in recording.channels if own.role in HEARD_ROLES))
