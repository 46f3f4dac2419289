import numpy as np
import pytest

import fetoscope
from builders import simulated
from fetoscope.base import stretches
from fetoscope.dsp.denoising.thesis import model_and_output, separation_vectors
from fetoscope.dsp.distortion import pcc, snr_db
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.separation import whitening_matrix
from fetoscope.evaluation.made_up.noisy_adults import NOISES, RATE_HZ, Adult, noise_minute


def denoised(values, role="chest", rate_hz=RATE_HZ, **choices):
    return fetoscope.denoise(fetoscope.Channel.from_array("", role, rate_hz, "", values), **choices)


@pytest.mark.parametrize("kind", NOISES)
def test_at_minus_10_db_tall_beats_are_real_and_lost_ones_are_marked(data, kind):
    real = []
    for number, record in enumerate(("100", "212", "213")):
        adult = Adult.read(data, record, 60)
        made = denoised(adult.noisy(noise_minute(data, kind, 7 * number), -10))
        own, drawn = adult.tall_beats(made.read())
        assert np.mean(drawn | stretches.contains(made.unsure_s, adult.beats.times_s)) > 0.97
        real += list(own)
    assert len(real) > 50 and np.mean(real) >= 0.97


@pytest.mark.parametrize("role", ["chest", "ppg"])
@pytest.mark.parametrize("kind", NOISES)
def test_noise_alone_gives_a_flat_line_that_is_all_unsure(data, kind, role):
    # The first channel of the baseline record holds a faint heartbeat of its own.
    made = denoised(noise_minute(data, kind, 5 if kind == "baseline" else 4), role)
    assert not made.read().any() and made.unsure_s.tolist() == [[0, 60]]


def test_it_beats_a_band_pass_and_is_mostly_sure_at_0_db(data):
    adult = Adult.read(data, "100", 60)
    noisy = adult.noisy(noise_minute(data, "coloured", 0), 0)
    made = denoised(noisy)
    plain_db = snr_db(adult.clean, band_pass(noisy, RATE_HZ, 0.5, 40))
    assert snr_db(adult.clean, made.read()) > max(plain_db + 3, 6)
    assert stretches.total_s(made.unsure_s) < 10


def test_no_beat_is_drawn_into_a_pause(data):
    adult = Adult.read(data, "100", 60)
    noisy, pause = adult.noisy(noise_minute(data, "muscle", 2), 0), slice(7200, 10800)
    noisy[pause] -= adult.clean[pause]
    drawn = np.abs(denoised(noisy).read())
    assert drawn[7300:10700].max() < 0.3 * adult.clean.max() < drawn[:7200].max()


@pytest.mark.parametrize(("record", "start_s"), [("233", 60), ("223", 560), ("205", 270)])
def test_ventricular_beats_and_runs_keep_their_shape(data, record, start_s):
    adult = Adult.read(data, record, start_s)
    made = denoised(adult.noisy(noise_minute(data, "coloured", 1), 6))
    times_s = adult.beats.times_s
    whole = (np.array(adult.beats.symbols) == "V") & (times_s < 59.9)
    kept = adult.shapes_kept(made.read())[whole]
    assert len(kept) > 10 and np.mean(kept) > 0.9
    assert stretches.contains(made.unsure_s, times_s[whole][~kept]).all()


def test_atrial_fibrillation_keeps_its_intervals(data):
    adult = Adult.read(data, "201", 60)
    real, drawn = adult.tall_beats(denoised(adult.noisy(noise_minute(data, "muscle", 1), 0)).read())
    assert np.diff(adult.beats.times_s).std() > 0.1 and real.all() and np.mean(drawn) > 0.9


def test_flutter_is_not_flattened(data):
    adult = Adult.read(data, "207", 1570)
    assert pcc(adult.clean, denoised(adult.clean).read()) > 0.9


def test_a_ppg_gains_and_its_marks_keep_their_time_across_minutes():
    ppg = simulated(duration_s=100, ppg=True, rate_hz=125).channel("PPG").read()
    clean = band_pass(ppg, 125, 0.5, None)
    clean[80 * 125 : 90 * 125] = 0
    noise = clean.std() * np.random.default_rng(0).standard_normal(len(clean))
    made = denoised(clean + noise, "ppg", 125)
    assert snr_db(clean, made.read()) > 6
    assert stretches.contains(made.unsure_s, np.arange(81.0, 90)).all()
    assert stretches.total_s(made.unsure_s) < 25


@pytest.mark.parametrize("method", ["supported", "thesis"])
@pytest.mark.parametrize("level", [0.0, 3.0, np.nan])
def test_a_dead_channel_is_unsure_and_missing_samples_stay_missing(method, level):
    made = denoised(np.full(3600, level), method=method)
    np.testing.assert_allclose(made.read(), 0 * level, atol=1e-9)
    assert made.unsure_s.tolist() == [[0, 10]]


def test_an_unknown_method_is_refused():
    with pytest.raises(fetoscope.FetoscopeError, match="supported, thesis"):
        denoised(np.zeros(3600), method="wavelet")


def test_the_fixed_point_rule_finds_the_pulses_in_a_mixture():
    rng = np.random.default_rng(0)
    pulses = 1.0 * (rng.random(2000) < 0.02)
    mixed = rng.standard_normal((5, 5)) @ np.vstack([pulses, rng.standard_normal((4, 2000))])
    mixed -= mixed.mean(axis=1, keepdims=True)
    white = (whitening_matrix(mixed) @ mixed).T
    assert pcc(pulses, white @ separation_vectors(white).mean(axis=0)) > 0.98


def test_the_thesis_filter_gains_and_its_swarm_lowers_its_error(data):
    adult = Adult.read(data, "100", 60)
    noisy = adult.noisy(noise_minute(data, "coloured", 0), -10)
    output = denoised(noisy, method="thesis").read()
    model, unswarmed = model_and_output(noisy, RATE_HZ, 0)
    assert snr_db(adult.clean, output) > -10 + 3
    assert snr_db(model, output) > snr_db(model, unswarmed) + 3


def test_the_thesis_snr_agrees_with_known_noise_but_rewards_any_pasted_beat(data):
    adult = Adult.read(data, "100", 60)
    noisy = adult.noisy(noise_minute(data, "coloured", 0), 0)
    assert adult.thesis_snr_db(noisy) == pytest.approx(1.5, abs=1.5)
    times_s = np.arange(len(noisy))[:, None] / RATE_HZ
    pasted = np.exp(-(((times_s - adult.beats.times_s) / 0.03) ** 2)).sum(axis=1)
    assert adult.thesis_snr_db(pasted) > 40 and snr_db(adult.clean, pasted) < 3
