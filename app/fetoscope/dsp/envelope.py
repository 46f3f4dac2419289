"""Fit a slowly changing size and phase to a known carrier, by weighted least squares.

Unlike a filter, the fit needs no samples where the weight is zero and does not ring at the ends.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from fetoscope.base.arrays import Floats
from fetoscope.dsp.compiled import compiled

Complexes = NDArray[np.complexfloating[Any, Any]]

_WIDTHS_HZ = (0.0, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_BLOCK_S = 0.02
_KNOTS_PER_CYCLE = 4
_STIFFNESS = 0.08  # with that many knots, the fit follows half of a change at its width
_WORTH = 3.0  # a parameter must explain this many times what it would of noise


@dataclass(frozen=True, eq=False)
class Demodulated:
    """What a fit of `real(envelope * carrier)` needs, summed over short blocks."""

    sums: Floats
    block: int
    length: int
    rate_hz: float

    @classmethod
    def of(
        cls, values: Floats, weights: Floats, carrier: Complexes, rate_hz: float
    ) -> "Demodulated":
        block = max(int(_BLOCK_S * rate_hz), 1)
        return cls(_block_sums(values, weights, carrier, block), block, len(values), rate_hz)

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz

    def coherence(self, span_s: float) -> float:
        """The power that keeps its phase for `span_s`, over what noise would keep: 1 for noise."""
        parts = self._eighths()
        spans = _sums_of(parts, max(round(8 * span_s), 1))
        return float(np.sum(np.abs(spans) ** 2) / (np.sum(np.abs(parts) ** 2) + 1e-300))

    def prominence(self) -> float:
        """The power at the carrier over that just beside it, for where the noise is not white."""
        power = np.abs(np.fft.fft(self._eighths())) ** 2
        return float(power[0] / (np.mean(np.r_[power[1:7], power[-6:]]) + 1e-300))

    def _eighths(self) -> Complexes:
        """The demodulated values, summed over eighths of a second."""
        count = max(round(0.125 * self.rate_hz / self.block), 1)
        return _sums_of(self.sums[:, 3] + 1j * self.sums[:, 4], count)

    def best_width_hz(self, widest_hz: float) -> float:
        """How fast the envelope changes, as far as that shows above the noise beside it."""
        explained = np.array([self._solve(width_hz)[1] for width_hz in _WIDTHS_HZ])
        widths_hz = np.array(_WIDTHS_HZ)
        parameters = 2 + 4 * widths_hz * self.duration_s + 2 * (widths_hz > 0)
        noise = max(np.min((np.diff(explained) / np.diff(parameters))[-3:]), 0)
        scores = (explained - _WORTH * noise * parameters)[widths_hz <= widest_hz]
        return _WIDTHS_HZ[int(np.argmax(scores))]

    def envelope(self, width_hz: float, step: int = 1) -> Complexes:
        """At every `step`th sample. A width of 0 gives a constant."""
        return _spline(self._solve(width_hz)[0], self.length, step)

    def _solve(self, width_hz: float) -> tuple[Floats, float]:
        """The spline's coefficients, real and imaginary in turn, and the energy they explain."""
        if width_hz == 0:
            cc, cs, ss, yc, ys = self.sums.sum(axis=0)
            ridge = 1e-9 * (cc + ss) + 1e-100
            pair = np.linalg.solve([[cc + ridge, cs], [cs, ss + ridge]], [yc, ys])
            return np.tile(pair, 4), float(pair @ [yc, ys])
        exact = _KNOTS_PER_CYCLE * width_hz * self.duration_s
        spans = int(np.ceil(exact))
        stiffness = _STIFFNESS * (spans / exact) ** 6
        bands, target = _equations(self.sums, self.block / self.length, spans, stiffness)
        solution = scipy.linalg.solveh_banded(bands.T, target, lower=True, check_finite=False)
        return solution, float(solution @ target)


@compiled
def steady_carrier(cycles_per_sample: float, length: int) -> Complexes:
    out, turn = np.ones(length, np.complex128), np.exp(2j * np.pi * cycles_per_sample)
    for n in range(1, length):
        out[n] = out[n - 1] * turn
    return out


def _sums_of(values: Complexes, count: int) -> Complexes:
    return np.add.reduceat(values, np.arange(0, len(values), count))


@compiled
def _block_sums(values: Floats, weights: Floats, carrier: Complexes, block: int) -> Floats:
    sums = np.empty(((len(values) + block - 1) // block, 5))
    for row in range(len(sums)):
        cc = cs = ss = yc = ys = 0.0
        for n in range(row * block, min((row + 1) * block, len(values))):
            c, s, weight = carrier[n].real, -carrier[n].imag, weights[n]
            cc += weight * c * c
            cs += weight * c * s
            ss += weight * s * s
            yc += weight * c * values[n]
            ys += weight * s * values[n]
        sums[row] = cc, cs, ss, yc, ys
    return sums


@compiled
def _cubic_basis(t: float) -> tuple[float, float, float, float]:
    u = 1 - t
    return u * u * u / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - u * u * (1 - u / 2), t * t * t / 6


@compiled
def _equations(
    sums: Floats, block_share: float, spans: int, stiffness: float
) -> tuple[Floats, Floats]:
    """The banded normal equations of a cubic spline whose third differences are penalised."""
    bands, target = np.zeros((2 * spans + 6, 8)), np.zeros(2 * spans + 6)
    total = 0.0
    for row in range(len(sums)):
        place = (row + 0.5) * block_share * spans
        span = min(int(place), spans - 1)
        basis = _cubic_basis(place - span)
        cc, cs, ss = sums[row, 0], sums[row, 1], sums[row, 2]
        total += (cc + ss) / 2
        for i in range(4):
            at = 2 * (span + i)
            target[at] += basis[i] * sums[row, 3]
            target[at + 1] += basis[i] * sums[row, 4]
            for j in range(i, 4):
                both, apart = basis[i] * basis[j], 2 * (j - i)
                bands[at, apart] += both * cc
                bands[at, apart + 1] += both * cs
                bands[at + 1, apart] += both * ss
                if apart:
                    bands[at + 1, apart - 1] += both * cs
    per_span = total / spans + 1e-100
    third = (1.0, -3.0, 3.0, -1.0)
    for at in range(2 * spans):
        for i in range(4):
            for j in range(i, 4):
                bands[at + 2 * i, 2 * (j - i)] += stiffness * per_span * third[i] * third[j]
    for at in range(len(bands)):
        bands[at, 0] += (1e-6 + 1e-12 * stiffness) * per_span  # keeps a long gap solvable
    return bands, target


@compiled
def _spline(coefficients: Floats, length: int, step: int) -> Complexes:
    spans = len(coefficients) // 2 - 3
    out = np.empty((length + step - 1) // step, np.complex128)
    for n in range(len(out)):
        place = (n * step + 0.5) * (spans / length)
        span = int(place)
        basis = _cubic_basis(place - span)
        real = imaginary = 0.0
        for i in range(4):
            real += basis[i] * coefficients[2 * (span + i)]
            imaginary += basis[i] * coefficients[2 * (span + i) + 1]
        out[n] = complex(real, imaginary)
    return out
