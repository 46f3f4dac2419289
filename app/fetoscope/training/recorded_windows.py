"""Training windows from recordings that have both abdominal leads and a scalp lead."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.detection.leads import RATE_HZ
from fetoscope.evaluation.made_up.random_cases import log_uniform
from fetoscope.extraction.conditioning import read_leads
from fetoscope.formats.folders import recordings_in
from fetoscope.formats.reading import read_recording
from fetoscope.formats.signature import Signature, short_signature
from fetoscope.networks.catalogue import R_PEAK_HEIGHT, Extractor
from fetoscope.training.batches import played_at, window_length
from fetoscope.training.synthetic_windows import SyntheticWindows, excerpt, usual_peak
from fetoscope.values.recording import Role

_SPEEDS = (1.0, 1.0, 1.0, 0.8, 0.9, 1.12, 1.28)
_LONGEST_S = 1800.0  # of each recording, to bound the memory
_SHORTEST_S = 40.0


@dataclass(frozen=True, eq=False)
class Pair:
    """The scalp lead, then the abdominal leads, as rows at the working rate."""

    subject: str
    rows: Floats
    signature: Signature = ()  # of the recording


def read_pairs(folder: Path) -> list[Pair]:
    """A subfolder is one subject; so is each recording directly in `folder`."""
    pairs = []
    for path in recordings_in(folder):
        recording = read_recording(path)
        scalp, abdominal = recording.with_role(Role.SCALP), recording.with_role(Role.ABDOMINAL)
        if scalp and abdominal and recording.duration_s >= _SHORTEST_S:
            stop = round(min(recording.duration_s, _LONGEST_S) * RATE_HZ)
            leads = read_leads([scalp[0], *abdominal], 0, stop)
            subject = path.stem if path.parent == folder else path.relative_to(folder).parts[0]
            pairs.append(Pair(subject, leads.values * leads.usable, short_signature(recording)))
    if not pairs:
        raise FetoscopeError(
            f"{folder}: holds no recording of {_SHORTEST_S:g} s with abdominal leads and a"
            " scalp lead"
        )
    return pairs


class RecordedWindows:
    """With `noise`, windows vary in speed, lead mixture, polarity and noise."""

    def __init__(
        self, extractor: Extractor, pairs: Sequence[Pair], noise: SyntheticWindows | None
    ) -> None:
        self._length = window_length(extractor)
        self._noise = noise
        self._sources = []
        for pair in pairs:
            for speed in _SPEEDS if noise else (1.0,):
                rows = played_at(pair.rows, RATE_HZ * speed)
                scalp, *leads = extractor.prepared(rows, RATE_HZ)
                low, high = np.quantile(scalp, [0.005, 0.995])
                rows[0] *= (
                    np.sign(high + low) * R_PEAK_HEIGHT / usual_peak(scalp, extractor.rate_hz)
                )
                self._sources.append((rows, np.std(leads, axis=1)))

    def window(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """The fetal part of a recorded lead is not known."""
        source, sizes = self._sources[rng.integers(len(self._sources))]
        rows, chosen = excerpt(source, self._length, rng), rng.integers(len(sizes))
        fecg, leads = rows[0], rows[1:]
        aecg = leads[chosen]
        if self._noise:
            if rng.random() < 0.4:
                aecg = aecg + 0.5 * rng.standard_normal(len(leads)) @ leads
            if rng.random() < 0.5:
                aecg = aecg + log_uniform(rng, 0.05, 0.5) * sizes[chosen] * self._noise.noise(rng)
            aecg = aecg * rng.choice([-1, 1])
        return aecg, fecg, np.full_like(fecg, np.nan)
