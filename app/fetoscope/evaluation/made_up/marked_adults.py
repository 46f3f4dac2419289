"""An adult's lead ii from ludb, played as a fetus, with the intervals that cardiologists marked."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import resample
from fetoscope.evaluation.made_up.hybrid import (
    ADULT_TEST_RECORDS,
    Hybrid,
    abdominal_recording,
    hybrid_parts,
)
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Recording

_SPEED = 2.0
_DURATION_S = 60.0
_LONGEST_GAP_S = 0.4  # between a QRS and the peak of its own P or T


@dataclass(frozen=True, eq=False)
class MarkedAdult:
    number: int
    lead: Floats
    rate_hz: float
    peaks: Ints
    intervals_ms: dict[str, float]  # as played; without those whose wave most beats lack


def marked_adult(path: Path) -> MarkedAdult:
    import wfdb  # slow to import

    lead = read_recording(path).channel("ii")
    try:
        marks = wfdb.rdann(str(path.with_suffix("")), "ii")
    except (OSError, ValueError, IndexError) as error:
        raise FetoscopeError(f"{path}: the marks of lead ii cannot be read") from error
    symbols = "".join(marks.symbol)
    p, qrs, t = (
        np.array(
            [marks.sample[n : n + 3] for n in range(len(symbols)) if symbols.startswith(wave, n)]
        ).reshape(-1, 3)
        for wave in ("(p)", "(N)", "(t)")
    )
    peaks = marks.sample[[symbol == "N" for symbol in symbols]]  # some have no marked onset
    if len(peaks) < 3:
        raise FetoscopeError(f"{path}: fewer than three beats are marked in lead ii")
    reach = _LONGEST_GAP_S * lead.rate_hz
    lengths = {
        "PR": [q[0] - own[0] for q in qrs for own in p if 0 < q[0] - own[1] < reach],
        "QRS": [q[2] - q[0] for q in qrs],
        "QT": [own[2] - q[0] for q in qrs for own in t if 0 < own[1] - q[2] < reach],
    }
    intervals_ms = {
        name: float(1000 * np.median(own) / lead.rate_hz / _SPEED)
        for name, own in lengths.items()
        if own and 2 * len(own) >= len(qrs) - 1
    }
    values = band_pass(lead.read(), lead.rate_hz, 0.4, None)
    return MarkedAdult(int(path.stem), values, lead.rate_hz, peaks, intervals_ms)


def played_as_fetus(adult: MarkedAdult, data: Path, fetal_uv: float = 40.0) -> Recording:
    """Its whole cycles in random order, twice as fast, under another adult and real noise.

    No mark but the R peaks shapes the signal: between the waves lies whatever was recorded.
    """
    rng, height = np.random.default_rng([adult.number, 7]), np.median(adult.lead[adult.peaks])
    cycles = [
        adult.lead[a:b] + np.linspace(height - adult.lead[a], height - adult.lead[b], b - a)
        for a, b in zip(adult.peaks[:-1], adult.peaks[1:], strict=True)
    ]
    rate_hz = _SPEED * adult.rate_hz
    order = rng.integers(len(cycles), size=int(_DURATION_S * rate_hz / min(map(len, cycles))) + 1)
    fecg = np.concatenate([cycles[n] for n in order])
    fecg = resample(fecg - np.median(fecg), rate_hz, RATE_HZ, round(_DURATION_S * RATE_HZ))
    fecg *= fetal_uv / np.median([np.abs(own - np.median(own)).max() for own in cycles])
    mother = ADULT_TEST_RECORDS[adult.number % len(ADULT_TEST_RECORDS)]
    scenario = Scenario(seed=adult.number, duration_s=_DURATION_S, rate_hz=RATE_HZ)
    parts = hybrid_parts(Hybrid(scenario, mother), data)
    gains = rng.standard_normal((len(parts.mecg), 1))
    return abdominal_recording(
        parts.mecg + parts.noise + gains / np.abs(gains).max() * fecg, RATE_HZ, {}
    )
