import numpy as np
import pytest

from fetoscope.evaluation.made_up.unseen_devices import UNSEEN_DEVICES


@pytest.mark.parametrize("rate_hz", [250.0, 1000.0])
@pytest.mark.parametrize("name", UNSEEN_DEVICES)
def test_a_device_repeats_at_the_rate_it_states(name, rate_hz):
    count = round(20 * rate_hz)
    leads, device_hz = UNSEEN_DEVICES[name](3, count, rate_hz, np.random.default_rng(1))
    assert leads.shape == (3, count)
    assert 20 <= np.abs(leads).max() <= 1000
    activity = np.abs(np.diff(leads)).sum(axis=0)
    power = np.abs(np.fft.rfft(activity - activity.mean())) ** 2
    offsets = np.abs(np.fft.rfftfreq(len(activity), 1 / rate_hz) / device_hz - 1)
    assert power[offsets < 0.05].max() > 10 * power[(offsets > 0.1) & (offsets < 0.25)].mean()
