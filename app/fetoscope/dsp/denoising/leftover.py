"""What the usual beats leave over: beats of another shape, and places where one could hide."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask, epochs, nearest_index, offset_from_nearest
from fetoscope.dsp.denoising.wave import sharpness
from fetoscope.dsp.filters import band_pass, moving_mean

_REFRACTORY_S = 0.2
# Sizes, as shares of the usual beat's. Past the last, noise makes waves that pass for beats.
_FAINTEST, _BEAT_SIZED, _NOISIEST = 0.12, 0.3, 1.1
_LONG = 1.3  # times the short intervals nearby
_NEIGHBOURS = 21
_ALIKE, _FEWEST_ALIKE = 0.85, 3


@dataclass(frozen=True, eq=False)
class Leftover:
    """All as shares of the usual beat's."""

    values: Floats  # in the band that holds a beat of any shape
    size: Floats
    hiss: Floats  # above that band, for longer than a beat lasts: muscle
    beats_s: Floats
    rate_hz: float
    pulse_s: float

    @classmethod
    def of(
        cls, rest: Floats, usual: Floats, beats_s: Floats, rate_hz: float, pulse_s: float
    ) -> "Leftover":
        both = band_pass(np.array([rest, usual]), rate_hz, 0.15 / pulse_s, 1.8 / pulse_s)
        size, usual_size = np.sqrt(np.abs(moving_mean(both**2, round(1.3 * pulse_s * rate_hz))))
        unit = np.median(np.interp(beats_s * rate_hz, np.arange(len(rest)), usual_size)) + 1e-30
        sharp = np.abs(rest - band_pass(rest, rate_hz, None, 2.5 / pulse_s, order=4))
        hiss = scipy.ndimage.median_filter(sharp, round(0.5 * rate_hz))
        return cls(both[0] / unit, size / unit, hiss / unit, beats_s, rate_hz, pulse_s)

    @property
    def clear_s(self) -> Floats:
        """Just before a usual beat there is no other, so what is left there is noise."""
        return np.asarray(np.maximum(self.beats_s - _REFRACTORY_S, 0))

    def odd_waves_s(self) -> tuple[Floats, Floats]:
        """The waves that the noise cannot account for, and those that call for doubt."""
        distance = round(_REFRACTORY_S * self.rate_hz)
        peaks, _ = scipy.signal.find_peaks(self.size, height=_FAINTEST, distance=distance)
        times_s, sizes = peaks / self.rate_hz, self.size[peaks]
        tops = scipy.ndimage.maximum_filter1d(self.size, distance // 2)
        noise = self._at(tops, self.clear_s)
        near, worst = self._around(noise, 85, times_s), np.percentile(noise, 95)
        level = scipy.ndimage.median_filter(self.size, round(3 * self.rate_hz))[peaks]
        no_muscle = self.hiss[peaks] < 2 * np.median(self._at(self.hiss, self.beats_s)) + sizes / 30
        alone = (sizes > 2.3 * level) & (sizes > 1.6 * near)
        # An ectopic beat takes a usual one's turn. Only a quiet trace can show one that does not.
        has_room = self._has_room()[np.searchsorted(self.beats_s, times_s)]
        between = np.where(has_room, alone | (sizes > 2.2 * worst), sizes > 3.5 * worst)
        on_a_beat = np.abs(offset_from_nearest(self.beats_s, times_s)) < 0.6 * _REFRACTORY_S
        misshapen = sizes > 1.9 * self._around(self._at(tops, self.beats_s), 40, times_s)
        kept = no_muscle & np.where(on_a_beat, misshapen & (sizes > 1.8 * level), between)
        # A slow pulse is more like a knock than a QRS complex is.
        kept &= worst < _NOISIEST * sharpness(self.pulse_s)
        doubted = kept | np.where(on_a_beat, misshapen, alone)
        kept |= on_a_beat & self._recurs()[nearest_index(self.beats_s, times_s)]
        return times_s[kept], times_s[doubted & (sizes > _BEAT_SIZED)]

    def hiding_s(self) -> Floats:
        """The intervals that have both the time and the noise for a further beat."""
        starts_s, ends_s = self._intervals_s()
        tallest = np.array([np.max(own, initial=0) for own in self._between()])
        hiding = self._has_room() & (tallest > 0.7 * _BEAT_SIZED)
        return np.column_stack([starts_s, ends_s])[hiding]

    def _recurs(self) -> Mask:
        """Beats of another shape leave the same wave over, again and again. Noise does not."""
        before, after = (round(own * self.pulse_s * self.rate_hz) for own in (1.2, 3.2))
        left = epochs(self.values, np.round(self.beats_s * self.rate_hz).astype(int), before, after)
        products, energies = left @ left.T, np.sum(left**2, axis=1)
        alike = 2 * products > _ALIKE * (energies + energies[:, None])
        np.fill_diagonal(alike, False)
        return np.asarray(alike.sum(axis=1) >= _FEWEST_ALIKE)

    def _intervals_s(self) -> tuple[Floats, Floats]:
        """With those before the first beat and after the last."""
        return np.append(0, self.beats_s), np.append(self.beats_s, len(self.size) / self.rate_hz)

    def _between(self) -> list[Floats]:
        starts_s, ends_s = self._intervals_s()
        starts_s[1:] += _REFRACTORY_S
        ends_s[:-1] -= _REFRACTORY_S / 2
        places = np.maximum(np.column_stack([starts_s, ends_s]) * self.rate_hz, 0).astype(int)
        return [self.size[start:stop] for start, stop in places]

    def _has_room(self) -> Mask:
        return self._long() | self._coupled()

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
        above = np.where(np.isnan(powers), 0, powers > 2 * usual + _BEAT_SIZED**2)
        return np.asarray(np.max(moving_mean(above.T, 9), axis=0) > 0.7)

    def _at(self, values: Floats, times_s: Floats) -> Floats:
        return np.asarray(np.interp(times_s * self.rate_hz, np.arange(len(values)), values))

    def _around(self, at_beats: Floats, percent: float, times_s: Floats) -> Floats:
        running = scipy.ndimage.percentile_filter(at_beats, percent, _NEIGHBOURS, mode="reflect")
        return np.asarray(np.interp(times_s, self.beats_s, running))
