"""How far an estimate of a waveform lies from the truth."""

from typing import Any

import numpy as np
import pywt
import scipy

from fetoscope.base.arrays import Floats

_WEDD_WAVELET, _WEDD_LEVELS = "bior4.4", 5  # the 9/7 wavelet


def _ratio(part: Any, whole: Any) -> float:
    return float(part / whole) if whole > 0 else float("nan")


def pcc(truth: Floats, estimate: Floats) -> float:
    truth, estimate = truth - truth.mean(), estimate - estimate.mean()
    return _ratio(truth @ estimate, np.sqrt((truth @ truth) * (estimate @ estimate)))


def spectral_correlation(truth: Floats, estimate: Floats) -> float:
    """The correlation of the two power spectra (Welch)."""
    spectra = scipy.signal.welch(np.array([truth, estimate]), nperseg=min(512, len(truth)))[1]
    return pcc(spectra[0], spectra[1])


def prd_percent(truth: Floats, estimate: Floats) -> float:
    return float(100 * np.sqrt(_ratio(np.sum((truth - estimate) ** 2), np.sum(truth**2))))


def prdn_percent(truth: Floats, estimate: Floats) -> float:
    """PRD without the truth's mean, so that an offset cannot flatter it."""
    return prd_percent(truth - truth.mean(), estimate - truth.mean())


def r_squared(truth: Floats, estimate: Floats) -> float:
    return 1 - (prdn_percent(truth, estimate) / 100) ** 2


def snr_db(truth: Floats, estimate: Floats) -> float:
    return float(-20 * np.log10(np.maximum(prd_percent(truth, estimate) / 100, 1e-15)))


def wedd_percent(truth: Floats, estimate: Floats) -> float:
    """Each wavelet band's PRD, weighted by its energy (Manikandan and Dandapat, 2007)."""
    return wedd_of_energies(band_energies(truth, estimate))


def band_energies(truth: Floats, estimate: Floats) -> Floats:
    """Rows for the truth and for the error. Those of several stretches can be added."""
    levels = min(_WEDD_LEVELS, pywt.dwt_max_level(len(truth), _WEDD_WAVELET))
    rows = np.array([truth - truth.mean(), truth - estimate - np.mean(truth - estimate)])
    bands = pywt.wavedec(rows, _WEDD_WAVELET, "periodization", levels)
    energies = np.array([np.sum(band**2, axis=1) for band in bands]).T
    return np.pad(energies, ((0, 0), (_WEDD_LEVELS - levels, 0)))


def wedd_of_energies(energies: Floats) -> float:
    return 100 * _ratio(np.sum(np.sqrt(energies[0] * energies[1])), energies[0].sum())


def icc(truth: Floats, estimate: Floats) -> float:
    """Two-way, absolute agreement, single measures: ICC(2,1) of Shrout and Fleiss (1979)."""
    count, difference = len(truth), truth - estimate
    between = np.var(truth + estimate, ddof=1) / 2
    error, raters = np.var(difference, ddof=1) / 2, count * difference.mean() ** 2 / 2
    return _ratio(between - error, between + error + 2 * (raters - error) / count)


def waveform_scores(truth: Floats, estimate: Floats) -> dict[str, float]:
    return {
        "pcc": pcc(truth, estimate),
        "spectral_correlation": spectral_correlation(truth, estimate),
        "mae": float(np.mean(np.abs(truth - estimate))),
        "mse": float(np.mean((truth - estimate) ** 2)),
        "r2": r_squared(truth, estimate),
        "snr_db": snr_db(truth, estimate),
        "prd_percent": prd_percent(truth, estimate),
        "wedd_percent": wedd_percent(truth, estimate),
        "icc": icc(truth, estimate),
    }


def snr_svd(beats: Floats) -> float:
    """Aligned beats as rows: the first singular component's energy over that of the rest."""
    energies = np.linalg.svd(beats, compute_uv=False) ** 2
    return _ratio(energies[0], energies[1:].sum())


def snr_cor(beats: Floats) -> float:
    """η / (1 − η), where η is the mean correlation between two different beats."""
    centred = beats - beats.mean(axis=1, keepdims=True)
    total = np.sum(centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-30), axis=0)
    eta = (total @ total - len(beats)) / (len(beats) * (len(beats) - 1))
    return _ratio(eta, 1 - eta)
