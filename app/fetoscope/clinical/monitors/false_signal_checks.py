"""Whether a stretch that looks false may be called so. In doubt, it stays the fetus's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.trace import JUMP_BPM, steps
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.clinical.monitors.false_signal_clues import Clues, swings
from fetoscope.clinical.monitors.false_signal_path import FACTORS, Source

_LEAST_COMPARED_S = 20.0
_TOGETHER_SHARE = 0.7  # of the swings, the most that one heart on two sensors leaves unshared
# Two hearts correlate by chance up to tanh(sqrt(this / time)). By the number of edges that slope:
# where no leap marks them, the path was free to choose the stretch that looks most alike.
_CHANCE_S = (10.0, 30.0, 160.0)
_LOW_CHANCE_S = (20.0, 100.0, 160.0)  # a low rate costs more to hide
_KNOWN_SPREAD_BPM = 10.0
_HER_LEVEL_BPM = 15.0
_BRIEF_S = 30.0
_LONGEST_SEQUEL_S = 300.0
_EDGE_S, _FLANK_S = 1.0, 5.0
_LEAP_BPM, _SLOPE_GAP_S = 15.0, 10.0
# A monitor falls silent as it changes its source, so a step with no loss must be far greater.
_UNBROKEN_LEAP_BPM, _UNBROKEN_S = 40.0, 0.5
_FALLEN_BPM, _FALL_GAP_S = 25.0, 30.0
_FALLING_BPM = 10.0
_BAND_BPM, _CLEAR_BPM = 25.0, 10.0
_MULTIPLE_TOLERANCE = 0.15
_TACHYCARDIA_BPM = 220.0  # a supraventricular one starts with a leap, just as doubling does
_LONGEST_DOUBLED_S = 60.0


@dataclass(frozen=True, eq=False)
class Suspect:
    """A run of heard steps that the likeliest path gives to one false source."""

    clues: Clues
    source: Source
    places: Ints
    before: Ints  # the fetus's steps on either side, nearest first
    after: Ints
    is_sequel: bool = False  # of a run that her channel confirmed

    @classmethod
    def among(cls, fetal: Ints, clues: Clues, source: Source, places: Ints) -> "Suspect":
        count = np.searchsorted(fetal, places[0])
        return cls(clues, source, places, fetal[:count][::-1], fetal[count:])

    @property
    def duration_s(self) -> float:
        return float(self.places[-1] + 1 - self.places[0]) / GRID_RATE_HZ

    @cached_property
    def bpm(self) -> float:
        return float(np.median(self.clues.bpm[self.places]))

    @property
    def fetal_bpm(self) -> float:
        return float(np.median(self.clues.fetal_level_bpm[self.places]))

    @cached_property
    def _pair(self) -> tuple[Floats, Floats]:
        span = slice(self.places[0], self.places[-1] + 1)
        return self.clues.bpm[span] / FACTORS[self.source], self.clues.channel_bpm[span]

    @cached_property
    def _differences_bpm(self) -> Floats:
        differences = np.subtract(*self._pair)
        return np.asarray(differences[np.isfinite(differences)])

    @property
    def is_compared(self) -> bool:
        least = min(steps(_LEAST_COMPARED_S), len(self.places) / 2)
        return self.source >= Source.MOTHER and len(self._differences_bpm) >= least

    @cached_property
    def is_at_her_rate(self) -> bool:
        return self.is_compared and bool(
            abs(np.median(self._differences_bpm)) <= thresholds.COINCIDENCE_BPM
        )

    @cached_property
    def _unshared(self) -> float:
        apart, total = swings(*self._pair)
        return float(np.nansum(apart) / np.nansum(total))

    @cached_property
    def moves_with_her(self) -> bool:
        """The shorter the stretch, the more alike two hearts can be by chance."""
        compared_s = len(self._differences_bpm) / GRID_RATE_HZ
        if compared_s < _LEAST_COMPARED_S or not self.is_at_her_rate:
            return False
        chance_s = _LOW_CHANCE_S if self.bpm < thresholds.NORMAL_LOW_BPM else _CHANCE_S
        # Beside one slope, the end of the trace is no more of a leap than another slope would be.
        at_end = not (len(self.before) and len(self.after))
        free_edges = 2 if self._sloping_edges and at_end else self._sloping_edges
        by_chance = np.tanh(np.sqrt(chance_s[free_edges] / compared_s))
        return bool(self._unshared <= min(1 - by_chance, _TOGETHER_SHARE))

    @property
    def is_at_her_last_level(self) -> bool:
        """Her channel is lost here, but was heard at this level not long before or after."""
        spread_bpm = np.median(self.clues.maternal_spread_bpm[self.places])
        offset_bpm = self.bpm - np.median(self.clues.maternal_bpm[self.places])
        near = spread_bpm <= _KNOWN_SPREAD_BPM and abs(offset_bpm) <= _HER_LEVEL_BPM
        return self.source == Source.MOTHER and not self.is_compared and bool(near)

    def sequel(self, stop: int) -> Ints:
        """The steps that follow unbroken, at rates like its own, while her channel is lost."""
        last, bpm = self.places[-1], self.clues.bpm
        span = slice(last, min(stop, last + steps(_LONGEST_SEQUEL_S)))
        heard = last + np.flatnonzero(np.isfinite(bpm[span]))
        lowest, highest = bpm[self.places].min(), bpm[self.places].max()
        ends = (np.diff(heard) > steps(_EDGE_S)) | (np.abs(np.diff(bpm[heard])) > JUMP_BPM)
        heard = heard[1:]
        ends |= np.isfinite(self.clues.channel_bpm[heard])
        ends |= (bpm[heard] < lowest) | (bpm[heard] > highest + _HER_LEVEL_BPM)
        return np.asarray(heard[np.cumsum(ends) == 0])

    def is_false(self) -> bool:
        """The less her channel says, the shorter and the more cleanly cut off it must be."""
        if self.bpm >= _TACHYCARDIA_BPM:
            return False
        if self.moves_with_her:
            return True
        if FACTORS[self.source] > 1 and self.duration_s > _LONGEST_DOUBLED_S:
            return False
        if self._sloping_edges:
            return False
        if self.is_at_her_rate:
            return not self.is_prolonged
        if not len(self.after):  # a trace that ends low may end in a bradycardia
            return False
        if self.is_at_her_last_level:
            return True
        if self.is_prolonged and FACTORS[self.source] <= 1:
            return False
        if not self._is_level_and_apart:
            return False
        if self.source in (Source.HALF_FETUS, Source.TWICE_FETUS):
            return any(self._is_multiple(fetal) for fetal in (self.before, self.after))
        contradicted = self.source == Source.MOTHER and self.is_compared
        return not contradicted or self.duration_s <= _BRIEF_S

    @cached_property
    def _sloping_edges(self) -> int:
        return self._slopes(self.before, self.places) + self._slopes(self.after, self.places[::-1])

    @property
    def is_prolonged(self) -> bool:
        low_s = self.clues.low_for_s[self.places].max()
        return bool(max(self.duration_s, low_s) > thresholds.PROLONGED_S)

    @property
    def _is_level_and_apart(self) -> bool:
        """A fall cut up by losses ranges widely, and reaches back towards the fetal level."""
        low_bpm, high_bpm = np.percentile(self.clues.bpm[self.places], [10, 90])
        clear_bpm = max(low_bpm - self.fetal_bpm, self.fetal_bpm - high_bpm)
        return bool(high_bpm - low_bpm <= _BAND_BPM and clear_bpm >= _CLEAR_BPM)

    def _edge_bpm(self, side: Ints, span_s: float = _EDGE_S) -> float:
        return float(np.median(self.clues.bpm[side[: steps(span_s)]]))

    def _is_multiple(self, fetal: Ints) -> bool:
        if not len(fetal):
            return False
        expected_bpm = FACTORS[self.source] * self._edge_bpm(fetal, _FLANK_S)
        return bool(abs(self.bpm / expected_bpm - 1) <= _MULTIPLE_TOLERANCE)

    def _slopes(self, fetal: Ints, own: Ints) -> bool:
        """A sensor leaps to a false rate and back, but a heart slopes. Both start at the edge."""
        if not len(fetal):
            return False
        gap_s = abs(own[0] - fetal[0]) / GRID_RATE_HZ
        theirs, ours = self._edge_bpm(fetal), self._edge_bpm(own)
        leap_bpm = _LEAP_BPM if gap_s > _UNBROKEN_S else _UNBROKEN_LEAP_BPM
        if gap_s <= _SLOPE_GAP_S and abs(ours - theirs) < leap_bpm:
            return True
        if self.is_at_her_rate or self.is_at_her_last_level or self.bpm > self.fetal_bpm:
            return False
        # A steep slope is often lost in part. What is left of it lies on either side of the loss.
        began = self._edge_bpm(fetal, _FLANK_S) < self.fetal_bpm - _FALLEN_BPM
        goes_on = self._edge_bpm(own, _FLANK_S) - self.bpm > _FALLING_BPM
        return bool((began and gap_s <= _FALL_GAP_S) or goes_on)
