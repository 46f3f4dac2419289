"""An extended Kalman filter on a sum-of-Gaussians model of the mother's beat (Sameni, 2007).

The state is the cardiac phase, the beat's gain and the baseline. Phase is counted in samples from
the R peak, so that a QRS complex keeps its width when her rate changes.
"""

import numpy as np

from fetoscope.base.arrays import Floats, nearest_index
from fetoscope.base.progress import Progress
from fetoscope.detection.cycles import AFTER, BEFORE, LEAST_CYCLES, mean_cycle_train
from fetoscope.detection.leads import RATE_HZ
from fetoscope.dsp.compiled import compiled
from fetoscope.dsp.filters import band_pass, robust_sigma
from fetoscope.extraction.window import Separation, Settings, Window

_PHASE_VARIANCE = 0.25  # of a detected R peak, in samples²
_GAIN_VARIANCE = 0.01  # from beat to beat
_NOISE_COLOUR = 6.0  # neighbouring samples of noise are alike, so each tells less than white noise


def separate(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads, centres = window.abdominal, window.mother.centres
    if len(centres) < LEAST_CYCLES:
        return window.without(np.zeros_like(leads.values))
    places = np.arange(leads.length)
    beats = nearest_index(centres, places - 0.14 * np.median(np.diff(centres)))
    phases = np.clip(places - centres[beats], -BEFORE, AFTER)
    steps = np.linspace(-1, 1, int(settings["kernels"]))
    means = 50 * steps + np.where(steps < 0, BEFORE - 50, AFTER - 50) * steps**5
    widths = 0.8 * np.gradient(means)
    kernels = np.exp(-0.5 * ((phases[:, None] - means) / widths) ** 2)
    slopes = kernels * (means - phases[:, None]) / widths**2
    typical = mean_cycle_train(leads, centres)
    gram = kernels.T @ kernels
    sizes = np.linalg.solve(
        gram + 1e-6 * np.trace(gram) / len(gram) * np.eye(len(gram)), kernels.T @ typical.T
    )
    mecg = np.empty_like(leads.values)
    for index, lead in enumerate(leads.values):
        progress(index / len(leads))
        wave = kernels @ sizes[:, index]
        noise = (
            _NOISE_COLOUR * float(robust_sigma(band_pass(lead - wave, RATE_HZ, 8.0, None))) ** 2
            + 1e-12
        )
        agility = float(settings["agility"])
        mecg[index] = _filtered(
            lead, wave, slopes @ sizes[:, index], np.diff(beats, prepend=-1) * 1.0, noise, agility
        )
    return window.without(mecg)


@compiled
def _filtered(
    lead: Floats, wave: Floats, slope: Floats, new_beat: Floats, noise: float, agility: float
) -> Floats:
    state = np.array([0.0, 1.0, 0.0])  # phase, as its offset from the R peaks' own; gain; baseline
    covariance = np.diag(np.array([_PHASE_VARIANCE, _GAIN_VARIANCE, noise]))
    jacobian, spread, mecg = np.ones(3), np.zeros(3), np.empty(len(lead))
    for n in range(len(lead)):
        if new_beat[n]:  # the detected R peak is a fresh measurement of the phase
            state[0], state[1] = 0.0, (1 + state[1]) / 2
            covariance[:2, :] = 0.0
            covariance[:, :2] = 0.0
            covariance[0, 0], covariance[1, 1] = agility * _PHASE_VARIANCE, agility * _GAIN_VARIANCE
        covariance[0, 0] += agility * 1e-3
        covariance[1, 1] += agility * 1e-5
        covariance[2, 2] += 2e-3 * noise
        jacobian[0], jacobian[1] = state[1] * slope[n], wave[n] + state[0] * slope[n]
        surprise = lead[n] - state[1] * jacobian[1] - state[2]
        variance = noise
        for row in range(3):
            spread[row] = (
                covariance[row, 0] * jacobian[0]
                + covariance[row, 1] * jacobian[1]
                + covariance[row, 2]
            )
            variance += spread[row] * jacobian[row]
        for row in range(3):
            state[row] += spread[row] / variance * surprise
            for column in range(3):
                covariance[row, column] -= spread[row] * spread[column] / variance
        mecg[n] = state[1] * (wave[n] + state[0] * slope[n])
    return mecg
