"""Take a machine, or pulses of unknown owner, out of the leads."""

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.detection.cancellation import robust_mean
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.leads import RATE_HZ, Leads, samples
from fetoscope.dsp.filters import band_pass, moving_mean
from fetoscope.dsp.median import median
from fetoscope.dsp.resampling import cut_epochs, paste_epochs

_LONGEST_REACH = samples(0.3)
_SPLIT_HZ = 5.0  # below this, wander would spoil the fit of each pulse
_EXCESS = 2.5  # variance at a pulse, against that between pulses, from which it is the pulse's
_HUM_POWER = 6.0


def without_interferer(leads: Leads, interferer: Interferer, with_mother: bool) -> Leads:
    """The fit is finer where the leads are already without the mother."""
    if len(interferer.centres) == 0:
        return leads.with_values(_without_lines(leads.values))
    period = RATE_HZ / interferer.rate_hz
    reach = min(int(0.55 * period) + 1, _LONGEST_REACH)
    shares = _shares(interferer.centres, reach)
    fast = band_pass(leads.values, RATE_HZ, _SPLIT_HZ, None)
    level = np.maximum(leads.with_values(fast).noise_levels(), 1e-9)[:, None]
    centres = _aligned(fast / level, interferer.centres, min(reach, samples(0.1)))
    weights = 1.0 * (cut_epochs(leads.usable * 1.0, centres, reach, reach) > 0.99)
    pulses = cut_epochs(fast / level, centres, reach, reach)
    slow = robust_mean(cut_epochs((leads.values - fast) / level, centres, reach, reach), weights)
    template = robust_mean(pulses, weights)
    gains = _gains(pulses, template)[:, None, None]
    rest = fast / level - paste_epochs(gains * template * shares, centres, reach, leads.length)
    # What differs from pulse to pulse is fitted at whole samples, where interpolation cannot err.
    whole = np.round(centres)
    unsteady = _unsteady_part(cut_epochs(rest * leads.usable, whole, reach, reach), with_mother)
    model = paste_epochs(gains * (template + slow) * shares, centres, reach, leads.length)
    model += paste_epochs(unsteady * shares, whole, reach, leads.length)
    return leads.with_values(leads.values - level * model)


def _shares(centres: Floats, reach: int) -> Floats:
    """`(pulse, 1, lag)`: neighbours fade into each other halfway."""
    fade = max(reach // 6, 1)
    halves = np.minimum(np.diff(centres, prepend=-np.inf, append=np.inf) / 2, reach - fade / 2)
    lags = np.arange(-reach, reach + 1)
    inside = np.minimum(lags + halves[:-1, None], halves[1:, None] - lags)
    return np.asarray(np.clip(inside / fade + 0.5, 0, 1)[:, None])


def _aligned(signals: Floats, centres: Floats, reach: int) -> Floats:
    """Each mark moves to where its pulse best matches the mean one, if the pulses are alike."""
    slack = min(reach // 2, samples(0.016))
    slopes = np.gradient(signals, axis=1)
    for _ in range(3):
        wide = cut_epochs(slopes, centres, reach + slack, reach + slack)
        template = median(wide[..., slack : slack + 2 * reach + 1], axis=0)
        shifted = np.lib.stride_tricks.sliding_window_view(wide, 2 * reach + 1, axis=2)
        match = np.einsum("plst,lt->ps", shifted, template)
        best = np.clip(np.argmax(match, axis=1), 1, 2 * slack - 1)
        before, top, after = (match[np.arange(len(match)), best + n] for n in (-1, 0, 1))
        fine = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12)
        moved = best - slack + np.clip(fine, -1, 1)
        # A weak pulse would be aligned with the noise on it.
        if np.sum(template**2) < 60 * median(wide**2):
            break
        centres = np.sort(centres + moved - median(moved))
    return centres


def _gains(pulses: Floats, template: Floats) -> Floats:
    """Each pulse's size. It leans on its neighbours' where it may hold a heartbeat too."""
    gains = np.sum(pulses * template, axis=(1, 2)) / (np.sum(template**2) + 1e-12)
    nearby = scipy.ndimage.median_filter(gains, min(7, len(gains)), mode="mirror")
    limit = 3 * median(np.abs(gains - nearby))
    return np.asarray(nearby + np.clip(gains - nearby, -limit, limit))


def _unsteady_part(pulses: Floats, with_mother: bool) -> Floats:
    """At each lag, a Wiener estimate of what the leads hold there and not between the pulses.

    A machine reaches the leads along one or two directions, so a heart survives in the others.
    """
    count = pulses.shape[1]
    # A heartbeat falls on few of the pulses, and must not pass for a part of them.
    sizes = np.abs(moving_mean(np.sum(pulses**2, axis=1), 5)) + 1e-12
    tamed = pulses * np.sqrt(np.minimum(1, np.quantile(sizes, 0.75, axis=0) / sizes))[:, None]
    by_lag = (pulses if with_mother else tamed).transpose(2, 1, 0)
    covariances = by_lag @ by_lag.transpose(0, 2, 1) / len(pulses)
    covariances = scipy.ndimage.uniform_filter1d(covariances, 3, axis=0)
    power = np.trace(covariances, axis1=1, axis2=2)
    usual = covariances[power <= np.quantile(power, 0.7 if with_mother else 0.4)].mean(axis=0)
    root = np.linalg.cholesky(usual + (1e-3 * np.trace(usual) / count + 1e-12) * np.eye(count))
    whitening = np.linalg.inv(root)
    variances, directions = np.linalg.eigh(whitening @ covariances @ whitening.T)
    shares = np.where(
        variances > _EXCESS * (2 if with_mother else 1), 1 - 1 / np.maximum(variances, 1), 0
    )
    filters = root @ (directions * shares[:, None]) @ directions.transpose(0, 2, 1) @ whitening
    return np.asarray(np.einsum("tij,pjt->pit", filters, pulses))


def _without_lines(values: Floats) -> Floats:
    """Bring the spectrum's lines down to the level beside them, second by second."""
    transform = scipy.signal.ShortTimeFFT.from_window("hann", RATE_HZ, samples(2), samples(1.5))
    spectra = transform.stft(values)
    power = np.quantile(np.abs(spectra) ** 2, 0.6, axis=2)
    beside = scipy.ndimage.median_filter(power, (1, 25), mode="mirror") + 1e-30
    lines = scipy.ndimage.maximum_filter1d((power > _HUM_POWER * beside) & (transform.f > 8), 3)
    spectra *= np.where(lines, np.minimum(beside / (power + 1e-30), 1), 1)[..., None]
    return np.asarray(transform.istft(spectra, k1=values.shape[1]))
