"""Adults' beats from ludb, played faster to stand in for a fetus's."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.resampling import cut_epochs
from fetoscope.formats.reading import read_recording

REACH = samples(0.6)  # of a beat, to either side of its QRS
LAGS_S = np.arange(-REACH, REACH + 1) / RATE_HZ
_FADE_S = 0.03
_P_BEFORE_QRS_S = 0.2  # where no P is marked


@dataclass(frozen=True, eq=False)
class RealBeat:
    """One person's median beat. The times are from the middle of its QRS, in lead ii."""

    leads: Floats  # `(lead, lag)` at `LAGS_S`, each with a peak of 1; lead ii is the second
    qrs_reach_s: float
    t_peak_s: float

    def played(
        self,
        speed: float,
        qrs_width: float = 1.0,
        gains: tuple[float, float, float] = (1.0, 1.0, 1.0),
    ) -> Floats:
        """The leads, faster, with `gains` for P, QRS and T. A wider QRS pushes P and T outwards."""
        reach_s = self.qrs_reach_s
        inside_s = np.clip(LAGS_S * speed / qrs_width, -reach_s, reach_s)
        own_s = inside_s + LAGS_S * speed - inside_s * qrs_width
        borders_s = [-reach_s - _FADE_S, -reach_s, reach_s, reach_s + _FADE_S]
        gain = np.interp(own_s, borders_s, [gains[0], gains[1], gains[1], gains[2]])
        spline = scipy.interpolate.CubicSpline(LAGS_S, self.leads, axis=1, extrapolate=False)
        return np.asarray(np.nan_to_num(spline(own_s)) * gain)


@lru_cache(maxsize=128)
def real_beat(path: Path) -> RealBeat:
    """Cut out by the cardiologists' marks."""
    import wfdb  # slow to import

    try:
        marks = wfdb.rdann(str(path.with_suffix("")), "ii")
    except (OSError, ValueError, IndexError) as error:
        raise FetoscopeError(f"{path}: the marks of lead ii cannot be read") from error
    places, symbols = marks.sample / RATE_HZ, "".join(marks.symbol)
    p, qrs, t = (
        np.array(
            [places[n : n + 3] for n in range(len(symbols)) if symbols.startswith(wave, n)]
        ).reshape(-1, 3)
        for wave in ("(p)", "(N)", "(t)")
    )
    if len(qrs) == 0:
        raise FetoscopeError(f"{path}: no QRS is marked in lead ii")
    middle_s = np.median(qrs[:, [0, 2]].mean(axis=1) - qrs[:, 1])
    centres_s, reach_s = qrs[:, 1] + middle_s, float(np.median(qrs[:, 2] - qrs[:, 0]) / 2)

    def usual_lag_s(times_s: Floats, low_s: float, high_s: float, default_s: float) -> float:
        lags_s = (times_s[:, None] - centres_s).ravel()
        lags_s = lags_s[(lags_s > low_s) & (lags_s < high_s)]
        return float(np.median(lags_s)) if len(lags_s) else default_s

    start_s = usual_lag_s(p[:, 0], -0.4, 0, -reach_s - _P_BEFORE_QRS_S)
    end_s = usual_lag_s(t[:, 2], 0.1, 0.55, 0.36)
    leads = np.array([channel.read() for channel in read_recording(path).channels])
    epochs = cut_epochs(band_pass(leads, RATE_HZ, 0.4, 100.0), centres_s * RATE_HZ, REACH, REACH)
    beat = np.median(epochs, axis=0)
    beat -= np.array(
        [
            np.interp(LAGS_S, (start_s, end_s), np.interp((start_s, end_s), LAGS_S, row))
            for row in beat
        ]
    )
    beat *= np.interp(LAGS_S, [start_s - _FADE_S, start_s, end_s, end_s + _FADE_S], [0, 1, 1, 0])
    beat /= np.abs(beat).max(axis=1, keepdims=True) + 1e-12
    return RealBeat(beat, reach_s, usual_lag_s(t[:, 1], 0.1, 0.5, 0.26))
