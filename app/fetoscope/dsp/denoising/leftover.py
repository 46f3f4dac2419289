"""What the usual beats leave over: beats of another shape, and places where one could hide."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.arrays import Floats, Mask, offset_from_nearest
from fetoscope.dsp.filters import band_pass, moving_mean

_REFRACTORY_S = 0.2
_STANDS_OUT = 1.8  # times the noise's tall peaks
_BEAT_SIZES = (0.3, 6.0)  # as shares of the usual beat's
_LONG = 1.3  # times the short intervals nearby
_NEIGHBOURS = 21


@dataclass(frozen=True, eq=False)
class Leftover:
    """Running sizes, as shares of the usual beat's."""

    size: Floats  # in the band that holds a beat of any shape
    hiss: Floats  # above that band, for longer than a beat lasts: muscle
    beats_s: Floats
    rate_hz: float

    @classmethod
    def of(
        cls, rest: Floats, usual: Floats, beats_s: Floats, rate_hz: float, pulse_s: float
    ) -> "Leftover":
        both = band_pass(np.array([rest, usual]), rate_hz, 0.15 / pulse_s, 1.8 / pulse_s)
        size, usual_size = np.sqrt(np.abs(moving_mean(both**2, round(1.3 * pulse_s * rate_hz))))
        unit = np.median(np.interp(beats_s * rate_hz, np.arange(len(rest)), usual_size)) + 1e-30
        sharp = np.abs(rest - band_pass(rest, rate_hz, None, 2.5 / pulse_s, order=4))
        hiss = scipy.ndimage.median_filter(sharp, round(0.5 * rate_hz))
        return cls(size / unit, hiss / unit, beats_s, rate_hz)

    def odd_s(self) -> Floats:
        """Waves of a beat's size that the noise nearby does not reach."""
        peaks, _ = scipy.signal.find_peaks(
            self.size, height=_BEAT_SIZES[0], distance=round(_REFRACTORY_S * self.rate_hz)
        )
        times_s, sizes = peaks / self.rate_hz, self.size[peaks]
        # No other beat can lie on a usual one, so what is left there shows the noise alone.
        tops = scipy.ndimage.maximum_filter1d(self.size, round(_REFRACTORY_S * self.rate_hz))
        noise = self._around(self._at_beats(tops), 85, times_s)
        usual_hiss = np.median(self._at_beats(self.hiss))
        keep = (sizes > _STANDS_OUT * noise) & (sizes < _BEAT_SIZES[1])
        keep &= self.hiss[peaks] < 2 * usual_hiss + 0.03 * sizes
        # An ectopic beat takes a usual one's turn. Only a quiet trace can show one that does not.
        starts_s, ends_s = self._intervals_s()
        has_room = (self._long() | self._coupled())[np.searchsorted(self.beats_s, times_s)]
        on_a_beat = np.abs(offset_from_nearest(self.beats_s, times_s)) < _REFRACTORY_S / 2
        return np.asarray(times_s[keep & (has_room | on_a_beat | (sizes > 2 * _STANDS_OUT * noise))])

    def hiding_s(self) -> Floats:
        """The intervals that have both the time and the noise for a further beat."""
        starts_s, ends_s = self._intervals_s()
        tallest = np.array([np.max(own, initial=0) for own in self._between()])
        hiding = (self._long() | self._coupled()) & (tallest > _BEAT_SIZES[0])
        return np.column_stack([starts_s, ends_s])[hiding]

    def _intervals_s(self) -> tuple[Floats, Floats]:
        """With those before the first beat and after the last."""
        return np.append(0, self.beats_s), np.append(self.beats_s, len(self.size) / self.rate_hz)

    def _between(self) -> list[Floats]:
        starts_s, ends_s = self._intervals_s()
        starts_s[1:] += _REFRACTORY_S
        ends_s[:-1] -= _REFRACTORY_S / 2
        places = np.maximum(np.column_stack([starts_s, ends_s]) * self.rate_hz, 0).astype(int)
        return [self.size[start:stop] for start, stop in places]

    def _long(self) -> Mask:
        starts_s, ends_s = self._intervals_s()
        inner_s = np.diff(self.beats_s)
        short_s = scipy.ndimage.percentile_filter(inner_s, 25, _NEIGHBOURS, mode="reflect")
        short_s = np.minimum(short_s, np.percentile(inner_s, 50))
        longest_s = np.minimum(_LONG * np.pad(short_s, 1, "edge"), 1.6)
        longest_s[[0, -1]] /= _LONG
        return np.asarray(ends_s - starts_s > longest_s)

    def _coupled(self) -> Mask:
        """In bigeminy no interval is long, but each holds a wave at the same delay."""
        reach = round(0.9 * self.rate_hz)
        powers = np.full((len(self.beats_s) + 1, reach), np.nan)
        for row, own in zip(powers, self._between(), strict=True):
            row[: len(own)] = own[:reach] ** 2
        usual = np.median(self.size**2)
        above = np.where(np.isnan(powers), 0, powers > 2 * usual + _BEAT_SIZES[0] ** 2)
        return np.asarray(np.max(moving_mean(above.T, 9), axis=0) > 0.7)

    def _at_beats(self, values: Floats) -> Floats:
        return np.interp(self.beats_s * self.rate_hz, np.arange(len(values)), values)

    def _around(self, at_beats: Floats, percent: float, times_s: Floats) -> Floats:
        running = scipy.ndimage.percentile_filter(at_beats, percent, _NEIGHBOURS, mode="reflect")
        return np.interp(times_s, self.beats_s, running)
