"""From a detection signal to a train of beats: weigh each peak against the noise around it."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Ints, Mask, nearest_index
from fetoscope.beats.leads import RATE_HZ, samples
from fetoscope.beats.tracker import RhythmModel, best_path
from fetoscope.dsp.compiled import compiled
from fetoscope.dsp.filters import deviation, moving_mean, robust_sigma
from fetoscope.dsp.median import median

_NOISE_TAILS = 30.0  # degrees of freedom of Student's t
_BEAT_TAILS = 30.0
_LEAST_HEIGHT_Z = 3.0  # a source that is expected to be weaker than this would track noise
_NOISE_SPAN_S = 0.6
_HOPELESS_EVIDENCE = -6.0
_FASTEST_HEART = samples(0.17)
_MATERNAL_REACH = samples(0.08)


@dataclass(frozen=True)
class HeartModel:
    rhythm: RhythmModel
    qrs_s: float
    size_spread: float  # of a beat's height, as a share of it
    band_hz: tuple[float, float]
    seed_band_hz: tuple[float, float]
    tap_stride: int
    loading: float  # added to the covariance; more of it makes a filter less particular


MATERNAL = HeartModel(
    RhythmModel(shortest_s=0.27, longest_s=2.2, jitter=0.03, irregular=0.15),
    qrs_s=0.1,
    size_spread=0.2,
    band_hz=(4.0, 40.0),
    seed_band_hz=(8.0, 30.0),
    tap_stride=4,
    loading=0.05,
)
FETAL = HeartModel(
    RhythmModel(shortest_s=0.17, longest_s=1.6, jitter=0.012, irregular=0.01),
    qrs_s=0.05,
    size_spread=0.15,
    band_hz=(8.0, 90.0),
    seed_band_hz=(16.0, 50.0),
    tap_stride=2,
    loading=0.003,
)


@dataclass(frozen=True, eq=False)
class Train:
    """Beats in a detection signal. `centres` are fractional sample numbers."""

    centres: Floats
    heights: Floats
    noise: Floats  # deviation of the signal at each beat
    evidence: Floats  # log-likelihood ratio of each beat against noise
    rhythm_scores: Floats
    score: float
    response: Floats
    response_noise: Floats

    def __len__(self) -> int:
        return len(self.centres)

    def skips_pulses(self) -> bool:
        """Whether it is every second or third pulse of something faster than any heart.

        A motor unit of her abdominal wall fires about ten times a second, and looks like a QRS.
        """
        intervals = np.diff(self.centres)
        counts = [n for n in (2, 3) if median(intervals) / n < _FASTEST_HEART]
        if not counts:
            return False
        tallest = scipy.ndimage.maximum_filter1d(self.response, samples(0.03) | 1)

        def share_at(phase: float) -> float:
            places = (self.centres[:-1] + phase * intervals).astype(int)
            return float(median(tallest[places]) / median(self.heights))

        return any(
            min(share_at(k / n) for k in range(1, n)) > max(0.5, 0.2 + share_at(1 - 0.5 / n))
            for n in counts
        )

    def prominence(self) -> Floats:
        """Each beat's height over the tallest excursion near it, up or down, that is no beat."""
        length = len(self.response)
        rest = np.abs(self.response) / self.response_noise
        rest[near_mask(self.centres, samples(0.05), length)] = 0
        tallest = scipy.ndimage.maximum_filter1d(rest, 2 * samples(0.3) + 1)
        rival_z = np.maximum(tallest[np.clip(self.centres.astype(int), 0, length - 1)], 1.0)
        return np.asarray(self.heights / self.noise / rival_z)


@dataclass(frozen=True, eq=False)
class MaternalPhase:
    """The samples around each maternal R peak, where her residue adds to the noise."""

    places: Ints  # (beat, lag)

    @classmethod
    def around(cls, centres: Floats, length: int) -> "MaternalPhase":
        places = np.round(centres).astype(int)[:, None] + np.arange(
            -_MATERNAL_REACH, _MATERNAL_REACH + 1
        )
        return cls(places[(places[:, 0] >= 0) & (places[:, -1] < length)])


def pick_beats(
    response: Floats,
    usable: Mask,
    model: HeartModel,
    known: Floats | None = None,
    maternal: MaternalPhase | None = None,
) -> Train:
    """`known` beats, from an earlier pass, tell the usual height and are kept out of the noise."""
    places, _ = scipy.signal.find_peaks(response, height=0, distance=samples(model.qrs_s * 0.6))
    places = places[usable[places]]
    before, top, after = response[places - 1], response[places], response[places + 1]
    shifts = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-30)
    centres, heights = places + shifts, top - 0.25 * (before - after) * shifts
    if known is None or len(known) < 3 or len(places) < 3:
        most = max(round(np.sum(usable) / RATE_HZ), 1)  # about one a second: any heart has those
        expected = np.full(len(places), median(np.sort(heights)[-2 * most :]) if len(places) else 0)
        noise = noise_level(response, usable, maternal)
    else:
        expected = _usual_height(centres, heights, known)
        quiet = usable & ~near_mask(known, samples(model.qrs_s * 0.6), len(response))
        noise = noise_level(response, quiet, maternal)
    typical_noise = float(median(noise[places])) if len(places) else 1.0
    expected = np.maximum(expected, _LEAST_HEIGHT_Z * typical_noise)
    evidence = _log_likelihood_ratio(heights / noise[places], expected / noise[places], model)
    worthy = np.flatnonzero(evidence > _HOPELESS_EVIDENCE)
    path = best_path(centres[worthy] / RATE_HZ, evidence[worthy], model.rhythm)
    chosen = worthy[path.chosen]
    return Train(
        centres[chosen], heights[chosen], noise[places[chosen]], evidence[chosen],
        path.rhythm_scores, path.score, response, noise,
    )  # fmt: skip


def near_mask(centres: Floats, reach: int, length: int) -> Mask:
    mask = np.zeros(length, bool)
    places = np.round(centres).astype(int)[:, None] + np.arange(-reach, reach + 1)
    mask[np.clip(places, 0, length - 1)] = True
    return mask


def noise_level(response: Floats, quiet: Mask, maternal: MaternalPhase | None) -> Floats:
    """The deviation of the noise at each sample, from the `quiet` samples near it."""
    sample = response[::3][quiet[::3]]
    least = max(1e-3 * float(deviation(response)), 1e-12)
    overall = max(float(robust_sigma(sample)) if len(sample) else 0, least)
    magnitude, local = _local_noise(response, quiet, overall, samples(_NOISE_SPAN_S) // 2)
    if maternal is not None and len(maternal.places) >= 5:
        places = maternal.places
        excess = np.minimum(magnitude[places] / local[places], 8).sum(axis=0)
        profile = moving_mean((excess + 2) / (quiet[places].sum(axis=0) + 2), samples(0.02))
        local[places] *= np.maximum(profile, 1.0)
    return np.asarray(local)


@compiled
def _local_noise(
    response: Floats, quiet: Mask, overall: float, reach: int
) -> tuple[Floats, Floats]:
    """From the mean magnitude, which a lone tall peak moves far less than it moves the RMS."""
    length, prior = len(response), 0.25 * (2 * reach + 1)
    magnitude, local = np.empty(length), np.empty(length)
    for n in range(length):
        magnitude[n] = np.sqrt(np.pi / 2) * abs(response[n]) * quiet[n]
    total, count = prior * overall, 0
    for n in range(-reach - 1, reach):
        total += magnitude[_reflected(n, length)]
        count += quiet[_reflected(n, length)]
    for n in range(length):
        new, old = _reflected(n + reach, length), _reflected(n - reach - 1, length)
        total += magnitude[new] - magnitude[old]
        count += int(quiet[new]) - int(quiet[old])
        local[n] = max(total / (count + prior), 0.8 * overall)
    return magnitude, local


@compiled
def _reflected(place: int, length: int) -> int:
    while not 0 <= place < length:
        place = -1 - place if place < 0 else 2 * length - 1 - place
    return place


def _usual_height(centres: Floats, heights: Floats, known: Floats) -> Floats:
    own = heights[nearest_index(centres, known)]
    overall = float(median(own))
    nearby = scipy.ndimage.median_filter(own, size=min(15, len(own)), mode="mirror")
    return np.asarray(np.interp(centres, known, np.clip(nearby, 0.65 * overall, 2 * overall)))


def _log_likelihood_ratio(z: Floats, expected_z: Floats, model: HeartModel) -> Floats:
    spread = np.sqrt(1 + (model.size_spread * expected_z) ** 2)
    as_noise = -(_NOISE_TAILS + 1) / 2 * np.log1p(z**2 / _NOISE_TAILS)
    as_beat = -(_BEAT_TAILS + 1) / 2 * np.log1p(((z - expected_z) / spread) ** 2 / _BEAT_TAILS)
    ratio = as_beat - np.log(spread) - as_noise
    # In a very clean signal a small wave is far above the noise, but it is no QRS complex.
    return np.asarray(np.minimum(ratio, 60 * (z / expected_z - 0.3) + 20 / expected_z))
