from functools import cache

import numpy as np
import pytest

from builders import f1, simulated
from fetoscope.detection.leads import samples
from fetoscope.evaluation.made_up.hum import Hum, with_hum
from fetoscope.extraction.conditioning import condition, read_lead
from fetoscope.values.recording import Channel, Role

DURATION_S = 30
LENGTH = samples(DURATION_S)
INNER = slice(samples(1), -samples(1))


@cache
def lead_uv(rate_hz=500, **scenario):
    recording = simulated(duration_s=DURATION_S, rate_hz=rate_hz, **scenario)
    return recording.with_role(Role.ABDOMINAL)[0].read()


def channel(values, rate_hz=500):
    return Channel.from_array("Lead", Role.ABDOMINAL, rate_hz, "µV", values)


def conditioned(values, rate_hz=500):
    return condition([channel(values, rate_hz)], 0, LENGTH)


def hum_uv(hum, rate_hz=500):
    return hum.render(1, DURATION_S * rate_hz, rate_hz, np.random.default_rng(0))[0]


def left_uv(plain, added, rate_hz=500):
    before, after = (conditioned(values, rate_hz).leads for values in (plain, plain + added))
    return (after.values - before.values)[0, INNER][after.usable[0, INNER]]


@pytest.mark.parametrize(
    ("hum", "rate_hz"),
    [
        (Hum(), 1000),
        (Hum(5000, 48.1), 500),
        (Hum(500, 61.8), 500),
        (Hum(500, 50.5, wander_hz=1, wander_s=4), 500),
        (Hum(swell=0.5), 500),
        (Hum(switch_s=7), 1000),
        (Hum(300, 59.9, harmonics=(0, 0.4, 1, 0, 0.4)), 1000),
        (Hum(300, 49.9, harmonics=(0, 0.4, 1, 0, 0.4)), 256),
        (Hum(), 125),
        (Hum(500, 60.1), 128),
        (Hum(500, 59.7), 200),
        (Hum(), 250),
    ],
)
def test_mains_is_removed_and_described(hum, rate_hz):
    plain, added = lead_uv(rate_hz), hum_uv(hum, rate_hz)
    assert left_uv(plain, added, rate_hz).std() < 2
    mains = conditioned(plain + added, rate_hz).mains
    assert mains.frequency_hz == pytest.approx(hum.frequency_hz, abs=0.11)
    assert mains.size_uv == pytest.approx(np.sqrt(2) * added[added != 0].std(), rel=0.05)
    if rate_hz != 500:
        assert mains.folded == (rate_hz < 500)


def test_mains_is_removed_through_missing_samples():
    plain = lead_uv(1000).copy()
    plain[np.random.default_rng(0).random(len(plain)) < 0.03] = np.nan
    plain[5000:5015] = plain[9000:9050] = plain[15_000:18_000] = np.nan
    assert np.abs(left_uv(plain, hum_uv(Hum(2000), 1000), 1000)).max() < 10


def test_a_jump_in_the_phase_of_the_mains_leaves_no_burst():
    added = hum_uv(Hum())
    added[7000:] = added[6996:-4].copy()
    assert np.abs(left_uv(lead_uv(), added)).max() < 15


def test_sharp_complexes_keep_their_shape():
    plain = lead_uv(fetal_uv=150, fetal_qrs_width=0.6, noise_uv=1)
    assert np.abs(left_uv(plain, hum_uv(Hum(500, 50.5, 1, 4)))).max() < 0.03 * 150


@pytest.mark.parametrize("spacing", [20, 50])
def test_fast_pulses_are_not_taken_for_mains(spacing):
    assert conditioned(lead_uv() + 100 * (np.arange(LENGTH) % spacing == 0)).mains is None


def test_a_steady_heart_is_not_taken_for_mains():
    times_s = np.arange(LENGTH) / 500
    beats = 100 * np.exp(-0.5 * ((times_s % 0.4 - 0.2) / 0.004) ** 2)  # a harmonic lies at 50 Hz
    assert conditioned(beats + np.random.default_rng(0).standard_normal(LENGTH)).mains is None


def test_a_short_stretch_is_drawn_as_it_was_analysed():
    lead = channel(lead_uv() + hum_uv(Hum()))
    whole = condition([lead], 0, LENGTH).leads.values[0]
    assert np.abs(read_lead(lead, 6000, 7000)[0] - whole[6000:7000]).max() < 3


def test_the_fetus_is_found_under_wandering_mains():
    assert f1(with_hum(simulated(duration_s=DURATION_S), Hum())) >= 99


def _columns():
    rng = np.random.default_rng(0)
    n = np.arange(DURATION_S * 250)
    received = np.cumsum(1 + (rng.random(len(n)) < 0.1) * rng.integers(1, 9, len(n)) // 3)
    readings = np.round(rng.normal(0.5, 0.01, len(n)), 3)
    return {
        "wrapping": (n % 256, "a counter", 250 / 256),
        "short, downwards": (-n % 16, "a counter", 250 / 16),
        "lost packets": (received % 256, "a counter", received[-1] / 256 / DURATION_S),
        "never wrapping": (received, "a counter", 250),
        "one count a packet": (n // 10 % 100, "a counter", 0.25),
        "Unix time": (1.7e9 + n / 250, "time stamps", 250),
        "jittered": (1.7e12 + 4 * n + rng.normal(0, 2, len(n)), "time stamps", 250),
        "in bursts": (n // 25 / 10 + rng.normal(0, 0.005, len(n))[n // 25], "time stamps", 10),
        "zero between": (np.where(n % 9, 0, readings), "a slower sensor", 250 / 9),
        "zero between, at rest": (np.where(n % 10, 0, 0.98), "a slower sensor", 25),
        "empty between": (np.where(n % 10, np.nan, readings), "a slower sensor", 25),
        "held": (readings[n // 10], "a slower sensor", 25),
        "held unevenly": (readings[(n * 52 / 250).astype(int)], "a slower sensor", 52),
        "pin": (n % 125 < 60, "a digital marker", 2),
        "trigger": (5.0 * (n % 100 == 7), "a digital marker", 2.5),
        "codes": ((n % 125 < 3) * rng.integers(1, 5, len(n))[n // 125], "a digital marker", 2),
    }


@pytest.mark.parametrize("name", _columns())
def test_a_column_that_is_no_ecg_is_drawn_but_not_analysed(name):
    values, kind, rate_hz = _columns()[name]
    column = channel(values, 250)
    result = condition([channel(lead_uv(250), 250), column], 0, LENGTH)
    (foreign,) = result.foreign
    assert (foreign.kind, foreign.rate_hz) == (kind, pytest.approx(rate_hz, rel=0.03))
    assert result.leads.usable[0].all()
    assert not result.leads.usable[1].any()
    assert not result.leads.values[1].any()
    if name in ("wrapping", "held", "pin"):
        assert read_lead(column, 0, LENGTH)[0].any()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda lead: np.round(lead / np.ptp(lead) * 5),
        lambda lead: np.clip(lead, *np.quantile(lead, [0.3, 0.7])),
        lambda lead: np.where(np.arange(LENGTH) < 0.9 * LENGTH, 0, lead),
        lambda lead: np.repeat(lead[::5], 5),
        lambda lead: np.round((lead + hum_uv(Hum(3000, 50, 0, harmonics=(1,)))) / 1000),
        lambda lead: np.clip(lead + hum_uv(Hum(5000)), -500, 500),
        lambda lead: lead + 2.0 * np.arange(LENGTH),
    ],
    ids=["coarse", "clipped", "flat", "repeated", "coarse mains", "railed by mains", "drifting"],
)
@pytest.mark.parametrize("scenario", [{}, {"noise_uv": 0, "wander_uv": 0}], ids=["noisy", "pure"])
def test_a_poor_lead_is_still_a_lead(spoil, scenario):
    assert conditioned(spoil(lead_uv(**scenario))).foreign == ()
