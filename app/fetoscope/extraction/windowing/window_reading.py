"""Cut a recording into overlapping windows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from fetoscope.base.errors import FetoscopeError
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.extraction.windowing.stitching import QUALITY_STEP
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


def excerpt(recording: Recording, span: Span) -> Recording:
    """All that this window reads, in memory, so that another process can have it."""

    def of(channel: Channel) -> Channel:
        start_s = max(span.first / RATE_HZ - _EXCERPT_MARGIN_S, 0)
        stop = round((span.last / RATE_HZ + _EXCERPT_MARGIN_S) * channel.rate_hz) + 1
        start = int(start_s * channel.rate_hz)
        values = channel.read_samples(start, min(stop, len(channel.samples)))
        return replace(
            channel, samples=Pieces([(start, ArraySamples(values))], len(channel.samples))
        )

    return Recording(tuple(of(own) for own in recording.channels if own.role in HEARD_ROLES))
