"""The compiled loops give what NumPy and SciPy give."""

import numpy as np
import pytest
import scipy.signal
from numpy.lib.stride_tricks import sliding_window_view

from fetoscope.dsp.covariances import cholesky_in_place, lagged_covariances, solve_factored
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.median import median


def test_the_median_is_numpys_with_ties_gaps_and_infinities():
    rng = np.random.default_rng(0)
    for count in [*range(1, 40), 1000, 1001]:
        for kinds in (1, 2, 5, 10_000):
            values = rng.integers(kinds, size=(9, count)).astype(float)
            values[0, -1], values[1, 0], values[2] = np.nan, np.inf, np.sort(values[2])
            before = values.copy()
            for axis in (None, 0, -1):
                np.testing.assert_array_equal(median(values, axis), np.median(values, axis))
            np.testing.assert_array_equal(values, before)
    assert median(values, axis=1, keepdims=True).shape == (9, 1)


@pytest.mark.parametrize(("low_hz", "high_hz", "order"), [(0.7, 150, 2), (8, None, 2), (4, 40, 3)])
def test_the_band_pass_is_scipys(low_hz, high_hz, order):
    values = 1000 + np.random.default_rng(0).normal(size=(2, 3, 2000))
    edges = [(low_hz, "highpass")] + [(high_hz, "lowpass")] * bool(high_hz)
    sections = np.vstack([scipy.signal.butter(order, *own, fs=500, output="sos") for own in edges])
    wanted = scipy.signal.sosfiltfilt(sections, values, padtype="even", padlen=round(500 / low_hz))
    np.testing.assert_allclose(band_pass(values, 500, low_hz, high_hz, order), wanted, atol=1e-7)


def test_lagged_covariances_and_their_solutions_are_the_plain_ones():
    rng = np.random.default_rng(0)
    signals, targets = rng.normal(size=(3, 4 * 50 + 6)), rng.normal(size=(4, 21))
    rows = sliding_window_view(signals, 7, axis=1).transpose(1, 0, 2).reshape(4, 50, 21)
    plain, found = rows.transpose(0, 2, 1) @ rows / 50, lagged_covariances(signals, 50, 7)
    np.testing.assert_allclose(found, plain, atol=1e-12)
    for matrix in found:
        cholesky_in_place(matrix)
    wanted = np.linalg.solve(plain, targets[..., None])[..., 0]
    np.testing.assert_allclose(solve_factored(found, targets), wanted, atol=1e-9)
