"""While a long analysis runs, a provisional result for a stretch that it has yet to reach."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from fetoscope.base.progress import Progress
from fetoscope.extraction.pipeline import run_method
from fetoscope.values.analysis import Analysis, Value
from fetoscope.values.recording import Beats, Channel, Recording
from fetoscope.values.samples import Pieces

_BEFORE_S, _LENGTH_S = 10, 60
_LEAST_ON_SHOW_S = 15
_APART_S = 5  # so that no interval joins two results
_MOST_HELD = 8

_Ahead = tuple[int, Analysis]  # with the second at which it starts


class Foresight:
    def __init__(self, recording: Recording, method: str, parameters: Mapping[str, Value]) -> None:
        self._recording, self._method, self._parameters = recording, method, parameters
        self._held: list[_Ahead] = []

    def look_at(self, time_s: float, done_s: float, progress: Progress) -> bool:
        """Whether that took a new analysis."""
        start_s = int(min(time_s - _BEFORE_S, self._recording.duration_s - _LENGTH_S + 1))
        end_s = min(time_s + _LEAST_ON_SHOW_S, self._recording.duration_s)
        if start_s < done_s + _APART_S or any(
            first_s <= time_s and end_s <= first_s + _LENGTH_S for first_s, _ in self._held
        ):
            return False
        channels = tuple(_cropped(own, start_s) for own in self._recording.channels)
        found = run_method(Recording(channels), self._method, self._parameters, progress)
        apart = [own for own in self._held if abs(own[0] - start_s) >= _LENGTH_S + _APART_S]
        self._held = [*apart[-_MOST_HELD:], (start_s, found)]
        return True

    def added_to(self, done: Analysis) -> Analysis:
        """Its `duration_s` stays the part that is done. This is to be shown, and never kept."""
        ahead = sorted(own for own in self._held if own[0] >= done.duration_s + _APART_S)
        if not ahead:
            return done
        parts = [(0, done), *ahead]

        def joined(model: Channel, of: Callable[[Analysis], Channel | None]) -> Channel:
            pieces = [(round(s * model.rate_hz), c.samples) for s, own in parts if (c := of(own))]
            return replace(model, samples=Pieces(pieces, pieces[-1][0] + len(pieces[-1][1])))

        def mecg(name: str) -> Channel:
            return joined(done.mecg[name], lambda own: own.mecg[name])

        heard = {heart: [(s, a) for s, a in parts if heart in a.beats] for heart in done.beats}
        return replace(
            done,
            fecg=joined(done.fecg, lambda own: own.fecg),
            fecg_b=done.fecg_b and joined(done.fecg_b, lambda own: own.fecg_b),
            mecg={name: mecg(name) for name in done.mecg},
            beats={
                heart: Beats(
                    np.concatenate([s + a.beats[heart].times_s for s, a in own]),
                    np.concatenate([a.beats[heart].confidence for _, a in own]),
                )
                for heart, own in heard.items()
            },
            loss_s={h: np.vstack([s + a.loss_s[h] for s, a in own]) for h, own in heard.items()},
        )


def _cropped(channel: Channel, start_s: int) -> Channel:
    first = round(start_s * channel.rate_hz)
    length = max(min(round(_LENGTH_S * channel.rate_hz), len(channel.samples) - first), 0)
    return replace(channel, samples=Pieces([(-first, channel.samples)], length))
