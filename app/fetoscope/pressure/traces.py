"""A cleaned PPG, its two derivatives and their named points, worked out only where looked at."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.pressure.fiducials import derivatives, fiducials
from fetoscope.pressure.pulses import RATE_HZ, find_pulses, levelled
from fetoscope.values.recording import Channel, Role
from fetoscope.values.samples import Samples

_PIECE, _MARGIN = round(12 * RATE_HZ), round(3 * RATE_HZ)
_NAMES = (("PPG, cleaned", "au"), ("PPG velocity", "au/s"), ("PPG acceleration", "au/s²"))
Points = list[tuple[float, str]]


class PpgTraces:
    def __init__(self, source: Channel) -> None:
        self._source = source
        self.length = int(source.duration_s * RATE_HZ)
        self.piece = lru_cache(maxsize=16)(self._worked_out)
        self.channels = [
            Channel(name, Role.OTHER, RATE_HZ, unit, _Trace(self, n))
            for n, (name, unit) in enumerate(_NAMES)
        ]

    def points_named(self, names: str) -> Callable[[float, float], Points]:
        def between(start_s: float, end_s: float) -> Points:
            pieces = range(
                int(start_s * RATE_HZ) // _PIECE,
                min(int(end_s * RATE_HZ), self.length - 1) // _PIECE + 1,
            )
            return [
                (t, name)
                for n in pieces
                for t, name in self.piece(n)[1]
                if name in names and start_s <= t < end_s
            ]

        return between

    def _worked_out(self, index: int) -> tuple[Floats, Points]:
        start = index * _PIECE
        first, last = max(start - _MARGIN, 0), min(start + _PIECE + _MARGIN, self.length)
        raw = self._source.read(first / RATE_HZ, last / RATE_HZ)
        pulses, traces = find_pulses(raw, self._source.rate_hz), np.full((3, _PIECE), np.nan)
        if len(pulses.values) > start - first:
            missing = (
                np.interp(
                    np.arange(len(pulses.values)) / RATE_HZ,
                    np.arange(len(raw)) / self._source.rate_hz,
                    raw,
                )
                * 0
            )
            own = (derivatives(pulses.values) + missing)[:, start - first :][:, :_PIECE]
            traces[:, : own.shape[1]] = own
        points = []
        for number in np.flatnonzero(pulses.good).tolist():
            wave = pulses.wave(number)
            for name, place in fiducials(derivatives(levelled(wave, len(wave)))).items():
                if start <= (sample := first + pulses.feet[number] + place) < start + _PIECE:
                    points.append((float(sample / RATE_HZ), name))
        return traces, points


@dataclass(frozen=True, eq=False)
class _Trace:
    traces: PpgTraces
    order: int

    def __len__(self) -> int:
        return self.traces.length

    def read(self, start: int, stop: int) -> Floats:
        pieces = [
            self.traces.piece(n)[0][self.order]
            for n in range(start // _PIECE, (stop - 1) // _PIECE + 1)
        ]
        return np.concatenate(pieces)[start % _PIECE :][: stop - start]


@lru_cache(maxsize=2)
def ppg_traces(samples: Samples, rate_hz: float) -> PpgTraces:
    return PpgTraces(Channel("PPG", Role.PPG, rate_hz, "", samples))
