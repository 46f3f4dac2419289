import tracemalloc

import numpy as np
import pytest
import scipy

from builders import f1, simulated
from fetoscope.benchmarks import contractions
from fetoscope.benchmarks.setting import Setting
from fetoscope.clinical.ctg.contractions import find_contractions
from fetoscope.dsp.resampling import resample
from fetoscope.formats.reading import read_recording
from fetoscope.uterus.activity import FILTERED, TOO_SHORT, TOO_SLOW, UNHEARD, derive_activity
from fetoscope.values.recording import Channel, Recording, Role
from wombs import (
    PEAKS_S,
    RATE_HZ,
    band_noise,
    bells,
    contracting_uv,
    quiet_uv,
    recording_of,
    times_s,
)

DELAY_S = 9  # from the burst to the pressure


def activity(rows, **options):
    return derive_activity(recording_of(rows, **options))


def assert_all_found(found):
    assert not found.obstacle
    assert found.contractions_s[:, 1] == pytest.approx(np.add(PEAKS_S, DELAY_S), abs=6)


def assert_none_found(found):
    assert (len(found.contractions_s), found.obstacle) == (0, "")


def during_bouts(rows):
    return np.minimum(3 * bells(rows), 1)


@pytest.mark.parametrize(("leads", "scale", "unit"), [(3, 1, "µV"), (1, 1, "µV"), (3, 1e-6, "")])
def test_bursts_are_contractions_at_any_scale(leads, scale, unit):
    found = activity(scale * contracting_uv(leads=leads), unit=unit)
    assert_all_found(found)
    assert len(found.levels) == 4 * 780 and found.levels[4 * 270] == pytest.approx(1, abs=0.4)
    assert np.argmax(found.levels[: 4 * 270]) / 4 == pytest.approx(150 + DELAY_S, abs=10)


@pytest.mark.parametrize("seed", range(4))
def test_a_silent_uterus_gives_none(seed):
    assert_none_found(activity(quiet_uv(3600, seed)))


@pytest.mark.parametrize("every_s", [3, 8, 20])
@pytest.mark.parametrize("decay_s", [0.3, 3, np.inf], ids=["pops", "slow pops", "steps"])
def test_bouts_of_pops_and_steps_give_none(every_s, decay_s):
    rows, rng = quiet_uv(), np.random.default_rng(2)
    jolts = (rng.random(rows.shape[1]) < 1 / every_s / RATE_HZ) * rng.normal(0, 300, rows.shape)
    decay = [1, -np.exp(-1 / RATE_HZ / decay_s)]
    assert_none_found(activity(rows + scipy.signal.lfilter([1], decay, jolts * during_bouts(rows))))


def test_one_pop_does_not_hide_a_contraction():
    rows = contracting_uv()
    rows[:, 400 * RATE_HZ :] += 500
    assert_all_found(activity(rows))


@pytest.mark.parametrize("gain", [0.03, 0.1, 1])
@pytest.mark.parametrize("name", ["em", "bw"])
def test_bouts_of_real_movement_give_none(data, name, gain):
    rows = quiet_uv(leads=2)
    noise = [
        resample(c.read() * c.microvolts_per_unit, c.rate_hz, RATE_HZ, int(c.duration_s * RATE_HZ))
        for c in read_recording(data / "nstdb" / f"{name}.hea").channels
    ]
    noise = np.array([np.resize(own - own.mean(), rows.shape[1]) for own in noise])
    assert_none_found(activity(rows + gain * noise * during_bouts(rows)))


def test_bouts_of_deep_breathing_give_none():
    rows = quiet_uv()
    assert_none_found(activity(rows + 10 * np.sin(2 * np.pi * 0.24 * times_s(rows)) * bells(rows)))


def test_one_noisy_lead_neither_makes_nor_hides_any():
    rows = contracting_uv()
    noise = band_noise(np.random.default_rng(3), rows.shape[1], 0.3, 1)
    rows[0] += 100 * noise * bells(rows, (270, 510))
    assert_all_found(activity(rows))


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_bouts_of_lost_packets_give_none(filling):
    rows = quiet_uv() + 2000
    lost = np.repeat(np.random.default_rng(4).random(rows.shape[1] // 2) < 0.1, 2)
    rows[:, lost & (bells(rows) > 0.2)] = filling
    assert_none_found(activity(rows))


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_a_gap_is_unheard_and_costs_no_more_than_itself(filling):
    rows = contracting_uv() + 2000
    rows[:, 240 * RATE_HZ : 300 * RATE_HZ] = filling
    rows[2] = filling
    found = activity(rows)
    assert_all_found(found)
    unheard_s = np.flatnonzero(np.isnan(found.levels)) / 4 - DELAY_S
    assert (unheard_s[0], unheard_s[-1]) == pytest.approx((240, 300), abs=8)


@pytest.mark.parametrize("slowest_bpm", [45, 55])
def test_her_pulse_slowing_into_the_band_gives_none_and_hides_none(slowest_bpm):
    rows = quiet_uv()
    cycles = np.cumsum(72 - (72 - slowest_bpm) * bells(rows, (270, 510), 150)) / 60 / RATE_HZ
    beats_s = np.interp(np.arange(1, cycles[-1]), cycles, times_s(rows))
    ecg = sum(
        300 * np.exp(-(((times_s(rows) - at_s) / 0.04) ** 2))
        + 90 * np.exp(-(((times_s(rows) - at_s - 0.28) / 0.08) ** 2))
        for at_s in beats_s
    ) * np.array([[1], [-0.7], [0.5]])
    found = activity(rows + ecg)
    assert_none_found(found)
    assert np.isfinite(found.levels).mean() > 0.9
    assert_all_found(activity(contracting_uv() + ecg))


@pytest.mark.parametrize(
    ("cut_hz", "order", "obstacle"),
    [(0.1, 4, ""), (0.3, 2, ""), (1, 2, FILTERED), (1, 4, FILTERED), (3, 2, FILTERED)],
)
def test_a_high_pass_filter_is_told_from_the_signal(cut_hz, order, obstacle):
    sections = scipy.signal.butter(order, cut_hz, "high", fs=RATE_HZ, output="sos")
    found = activity(scipy.signal.sosfilt(sections, contracting_uv()))
    assert (found.obstacle, len(found.contractions_s)) == (obstacle, 0 if obstacle else 3)
    assert np.isnan(found.levels).all() == bool(obstacle)


def test_other_obstacles_are_named():
    assert activity(quiet_uv(170)).obstacle == TOO_SHORT
    assert activity(quiet_uv() * 0).obstacle == activity(quiet_uv() * np.nan).obstacle == UNHEARD
    slow = Channel.from_array("EHG", Role.EHG, 1, "µV", quiet_uv()[0])
    assert derive_activity(Recording((slow,))).obstacle == TOO_SLOW
    assert activity(quiet_uv(), role="chest") is None


def test_only_the_result_grows_with_the_length():
    def peak_bytes(hours):
        recording = recording_of(quiet_uv(hours * 3600))
        tracemalloc.start()
        derive_activity(recording)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(4) < peak_bytes(1) + 1_000_000  # three more hours of leads take 5 MB


def test_a_simulated_labour_gives_its_contractions_when_its_tocogram_would():
    labour = {"duration_s": 900, "rate_hz": 125, "labour": True, "late_decelerations": True}
    recording = simulated(**labour, toco=False)
    found_s = derive_activity(recording).contractions_s
    true = [note for note in recording.notes if note.text == "True contraction"]
    assert not recording.with_role(Role.TOCO) and len(true) >= 4
    assert found_s[:, 1] == pytest.approx([n.time_s + n.duration_s / 2 for n in true], abs=6)
    on_toco = find_contractions(simulated(**labour).channel("TOCO").read())
    assert found_s[:, 0] == pytest.approx([own.start_s for own in on_toco], abs=10)
    assert_none_found(derive_activity(simulated(**labour, uterine_uv=0)))


def test_the_simulated_uterus_is_in_the_abdominal_leads_alone_and_costs_no_beats():
    working, silent = (simulated(duration_s=150, labour=True, uterine_uv=uv) for uv in (18, 0))
    added = np.array(
        [
            a.read() - b.read()
            for a, b in zip(working.channels[:5], silent.channels[:5], strict=True)
        ]
    )
    assert np.abs(added[:4]).max() > 20 and not added[4].any() and not added[:, : 500 * 20].any()
    assert f1(working) >= f1(silent) - 0.5


@pytest.mark.parametrize(
    ("name", "count", "obstacle"),
    [
        ("adfecgdb/r01.edf", 2, ""),
        ("adfecgdb/r08.edf", 2, ""),
        ("matonia-b2/r02.hea", 0, FILTERED),
        ("nifeadb/ARR_07.hea", 0, FILTERED),
        ("cinc2013/a01.hea", 0, TOO_SHORT),
    ],
)
def test_real_fetal_recordings(data, name, count, obstacle):
    found = derive_activity(read_recording(data / name))
    assert (len(found.contractions_s), found.obstacle) == (count, obstacle)


def test_the_marked_contractions_of_tpehgt(data):
    records = Setting(data).records("tpehgt")
    ours, plain = (
        contractions.score(records, d) for d in (contractions.derived, contractions.plain)
    )
    assert ours.found >= 0.82 * ours.marked and ours.found >= 0.48 * ours.detected
    assert ours.found / ours.detected > plain.found / plain.detected + 0.08
    assert ours.not_pregnant_per_hour < 8
    assert np.abs(np.median(ours.errors_s, axis=0)).max() < 5
