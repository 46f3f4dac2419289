"""What a lane of traces holds, and its samples, kept in tiles."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from fetoscope.arrays import Floats
from fetoscope.attribution import OtherSource
from fetoscope.recording import Beats, Channel, Heart, Note
from fetoscope.review.traces import shown_rate_hz, shown_samples

_TILE_S = 12.0
_NO_STRETCHES = np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Lane:
    """The first curve sets the scale, and lanes with the same `scale` share one."""

    title: str
    curves: Sequence[tuple[Channel, str]]  # each with its colour
    scale: str
    beats: Mapping[Heart, Beats] = field(default_factory=dict)
    heart: Heart | None = None  # whose beat a double click adds; None for the one being edited
    loss_s: Floats = field(default_factory=lambda: _NO_STRETCHES)
    predicted: Floats | None = None  # for each fetal beat
    reference_s: Floats | None = None
    interval: Channel | None = None
    quality: Floats | None = None
    notes: Sequence[Note] = ()
    others: Sequence[OtherSource] = ()
    points: Callable[[float, float], Sequence[tuple[float, str]]] | None = None
    weight: float = 1.0


@dataclass(frozen=True)
class _Source:
    """A channel is made anew with each state, but its samples stay the same object."""

    channel: Channel = field(compare=False)
    identity: int
    role: str


@lru_cache(maxsize=600)
def _tile(source: _Source, index: int, length: int) -> Floats:
    return shown_samples(source.channel, index * length, (index + 1) * length).astype(np.float32)


def forget_tiles() -> None:
    _tile.cache_clear()


def trace(channel: Channel, start_s: float, end_s: float) -> tuple[Floats, Floats]:
    """Times and values as they are shown."""
    rate_hz = shown_rate_hz(channel)
    length = max(round(_TILE_S * rate_hz), 1)
    start = max(int(start_s * rate_hz), 0)
    stop = max(int(end_s * rate_hz) + 2, start + 1)
    source, first = _Source(channel, id(channel.samples), channel.role), start // length
    values = np.concatenate(
        [_tile(source, n, length) for n in range(first, (stop - 1) // length + 1)]
    )
    return np.arange(start, stop) / rate_hz, values[start - first * length :][: stop - start]
