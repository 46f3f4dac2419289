"""A first pass over a channel, for its range and its gaps."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints, true_runs
from fetoscope.base.progress import Progress
from fetoscope.formats.shared.pieces import pieces
from fetoscope.formats.writers.values import length_at_rate, read_at_rate
from fetoscope.values.recording import Channel

_MARGIN = 0.02
_CLIPPING_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Survey:
    channel: Channel
    rate_hz: float  # at which it is written
    length: int
    span: tuple[float, float]  # a little wider than the values, except where they are clipped
    clipped: tuple[bool, bool]  # at the low and at the high end
    gaps: Ints  # rows of (start, stop)

    def read(self, start: int, stop: int) -> Floats:
        return read_at_rate(self.channel, self.rate_hz, start, stop)

    def clipped_samples(self, values: Floats) -> Ints:
        """-1 for those clipped at the low end, 1 at the high end, and 0 for the others."""
        low, high = self.span
        slack = _CLIPPING_SLACK * (high - low)
        below, above = values <= low + slack, values >= high - slack
        return (above & self.clipped[1]).astype(int) - (below & self.clipped[0])


def survey(channel: Channel, rate_hz: float, progress: Progress) -> Survey:
    length, low, high = length_at_rate(channel, rate_hz), np.inf, -np.inf
    edges = [np.empty(0, int)]
    for start, stop in pieces(length, progress):
        values = read_at_rate(channel, rate_hz, start, stop)
        low, high = np.fmin.reduce(values, initial=low), np.fmax.reduce(values, initial=high)
        edges.append(start + true_runs(np.isnan(values)).ravel())
    # An edge that comes twice is where a gap goes on into the next piece.
    places, counts = np.unique(np.concatenate(edges), return_counts=True)
    span, clipped = _span(channel, rate_hz, float(low), float(high))
    return Survey(channel, rate_hz, length, span, clipped, places[counts == 1].reshape(-1, 2))


def _span(
    channel: Channel, rate_hz: float, low: float, high: float
) -> tuple[tuple[float, float], tuple[bool, bool]]:
    if low > high:
        return (-1.0, 1.0), (False, False)
    margin = _MARGIN * (high - low) or 0.01 * abs(high) or 1.0
    if not channel.limits or channel.limits[0] >= channel.limits[1]:
        return (low - margin, high + margin), (False, False)
    floor, ceiling = channel.limits
    slack = _CLIPPING_SLACK * (ceiling - floor)
    # Only resampling may overshoot a limit; values that the file has beyond it are kept.
    beyond = slack if rate_hz == channel.rate_hz else np.inf
    below = -beyond <= low - floor <= slack and high >= floor - slack
    above = -beyond <= ceiling - high <= slack and low <= ceiling + slack
    return (floor if below else low - margin, ceiling if above else high + margin), (below, above)
