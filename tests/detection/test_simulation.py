import re
from dataclasses import replace

import numpy as np
import pytest
import scipy

from fetoscope.base.errors import FetoscopeError
from fetoscope.simulation.pregnancy import Pregnancy, simulate
from fetoscope.simulation.scenario import Rhythm, Scenario
from fetoscope.values.recording import Heart, Role


def intervals_s(**scenario):
    return np.diff(simulate(Scenario(**scenario)).reference[Heart.FETAL].times_s)


def test_a_seed_fixes_every_sample_however_it_is_read():
    one, same, other = (
        simulate(Scenario(seed=seed, duration_s=25)).channels[0] for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(one.read()[7000:11_000], same.read(14, 22))
    assert not np.allclose(one.read(), other.read())


def test_a_lead_is_its_true_components_and_noise():
    recording = simulate(Scenario(duration_s=10, noise_uv=0, wander_uv=0, ppg=True, labour=True))
    lead, mecg, fecg = (
        recording.channel(f"{name}_2").read() for name in ("Abdomen", "True_MECG", "True_FECG")
    )
    np.testing.assert_allclose(lead, mecg + fecg, atol=1e-9)
    assert {channel.role for channel in recording.channels} == {
        Role.ABDOMINAL,
        Role.CHEST,
        Role.PPG,
        Role.TOCO,
        Role.OTHER,
    }


def test_rhythms_have_their_intervals():
    assert 60 / np.median(intervals_s(rhythm=Rhythm.TACHYCARDIA)) == pytest.approx(255, abs=2)
    assert 60 / np.median(intervals_s(rhythm=Rhythm.BLOCK)) == pytest.approx(60, abs=1)
    alternating = np.sign(np.diff(intervals_s(rhythm=Rhythm.BIGEMINY)))
    assert np.all(alternating[1:] == -alternating[:-1])
    assert intervals_s(rhythm=Rhythm.DROPPED_BEATS).max() > 0.8 > intervals_s().max()


def test_no_fetus_leaves_no_trace():
    recording = simulate(Scenario(duration_s=10, fetus=False))
    assert (
        Heart.FETAL not in recording.reference and not recording.channel("True_FECG_1").read().any()
    )


def test_an_impossible_scenario_is_refused():
    with pytest.raises(FetoscopeError, match="duration_s"):
        Scenario(duration_s=-1)


STEADY_RR_S = 60 / 140
FETAL_PR_S = 0.11  # from the peak of P to the peak of R


def steady(rhythm, **settings):
    """A pregnancy whose sinus node keeps exactly 140 bpm."""
    return Pregnancy(Scenario(rhythm=rhythm, fetal_variability=0, **{"duration_s": 120} | settings))


def beats_of(rhythm, **settings):
    """The fetal beats' times, and their symbols as one string."""
    beats = steady(rhythm, **settings).beats(Heart.FETAL)
    return beats.times_s, "".join(beats.symbols)


def places(pattern, symbols):
    return np.array([match.start() for match in re.finditer(f"(?={pattern})", symbols)])


def atrial_waves_s(pregnancy):
    """The peaks of the P waves, found in the rendered dipole with the QRS and T waves removed."""
    dipole = pregnancy._hearts[Heart.FETAL].dipole
    only_p = {
        form: replace(waves, vectors=waves.vectors * np.c_[[1, 0, 0, 0, 0]])
        for form, waves in dipole.waves.items()
    }
    size = np.linalg.norm(replace(dipole, waves=only_p).moment(0, 20_000, 1000), axis=0)
    return scipy.signal.find_peaks(size, height=0.3 * size.max())[0] / 1000


@pytest.mark.parametrize(
    ("rhythm", "count", "sum_s"),
    [
        ("sinus", 142, 4236.570117),
        ("early-beats", 144, 4301.423049),
        ("ventricular-beats", 142, 4233.817283),
        ("bigeminy", 156, 4667.598413),
        ("dropped-beats", 130, 3826.304880),
        ("tachycardia", 255, 7661.726198),
        ("bursts", 178, 5204.457596),
        ("block", 60, 1807.319146),
    ],
)
def test_a_seed_keeps_its_beats_from_release_to_release(rhythm, count, sum_s):
    times_s = Pregnancy(Scenario(seed=3, rhythm=rhythm)).beats(Heart.FETAL).times_s
    assert (len(times_s), times_s.sum()) == (count, pytest.approx(sum_s, abs=1e-5))


SYMBOL_PATTERNS = {
    "sinus": "N+",
    "early-beats": "N*(AN+)+A?",
    "ventricular-beats": "N*(VN+)+V?",
    "bigeminy": "A?(NA)+N?",
    "dropped-beats": "N+",
    "tachycardia": "S+",
    "bursts": "(N+S+)+N*",
    "block": "j+",
    "ventricular-couplets": "V{0,2}(N+VV)+N*V?",
    "ventricular-runs": "V*(N+V{3,10})+N*V{0,2}",
    "interpolated-beats": "N*(VN+)+V?",
    "irregular": "S+",
    "irregular-tachycardia": "S+",
    "paroxysmal-tachycardia": "(N+AS+){3,}N*A?",
    "irregular-paroxysms": "(N+AS+){3,}N*A?",
    "flutter": "S+",
    "variable-flutter": "S+",
    "blocked-bigeminy": "N+",
    "wenckebach": "N+",
    "two-to-one-block": "N+",
}


@pytest.mark.parametrize("rhythm", Rhythm)
def test_each_beat_has_its_true_kind(rhythm):
    times_s, symbols = beats_of(rhythm)
    assert len(symbols) == len(times_s) and re.fullmatch(SYMBOL_PATTERNS[rhythm], symbols)


@pytest.mark.parametrize("rhythm", Rhythm)
@pytest.mark.parametrize("rate_bpm", [40, 140, 320])
def test_extreme_settings_keep_the_beats_apart(rhythm, rate_bpm):
    scenario = Scenario(
        duration_s=20,
        rhythm=rhythm,
        maternal_rhythm=rhythm,
        fetal_hr_bpm=rate_bpm,
        tachycardia_bpm=320,
        ventricular_bpm=320,
        ectopic_share=0.5,
        coupling_spread=0.2,
        rr_jitter=0.4,
        ventricular_forms=8,
        paroxysm_s=2,
    )
    pregnancy = Pregnancy(scenario)
    assert np.isfinite(pregnancy.mixture_uv(0, 2000)).all()
    for beats in pregnancy.reference().values():
        assert np.diff(beats.times_s).min() > 0.149


def test_a_silence_takes_the_symbols_with_the_beats():
    times_s, symbols = beats_of(Rhythm.VENTRICULAR_RUNS)
    kept_s, kept = beats_of(Rhythm.VENTRICULAR_RUNS, fetal_silences_s=((10, 50),))
    assert kept == "".join(np.array(list(symbols))[np.isin(times_s, kept_s)]) != symbols


def test_coupling_varies_and_the_pause_stays_compensatory():
    for spread, (least, most) in {0: (0, 0.1), 0.15: (0.25, 0.4)}.items():
        times_s, symbols = beats_of("ventricular-beats", ectopic_share=0.3, coupling_spread=spread)
        before = places("NVN", symbols)
        assert least < np.ptp(times_s[before + 1] - times_s[before]) / STEADY_RR_S < most
        np.testing.assert_allclose(times_s[before + 2] - times_s[before], 2 * STEADY_RR_S)


@pytest.mark.parametrize("count", [1, 4])
def test_each_ventricular_focus_has_a_qrs_of_its_own(count):
    pregnancy = steady("ventricular-beats", ectopic_share=0.3, ventricular_forms=count)
    times_s, symbols = beats_of("ventricular-beats", ectopic_share=0.3)
    np.testing.assert_array_equal(pregnancy.beats(Heart.FETAL).times_s, times_s)
    moment = pregnancy.moment(Heart.FETAL)
    peaks = np.round(times_s[places("V", symbols)][1:-1] * 500).astype(int)
    complexes = [moment[:, peak - 20 : peak + 20].ravel() for peak in peaks]
    assert len(np.unique(np.corrcoef(complexes) > 0.98, axis=0)) == count


@pytest.mark.parametrize("rhythm", [Rhythm.VENTRICULAR_COUPLETS, Rhythm.VENTRICULAR_RUNS])
def test_the_sinus_node_keeps_time_through_a_run(rhythm):
    settings = {"ventricular_bpm": 240, "ectopic_share": 0.2}
    times_s, symbols = beats_of(rhythm, **settings)
    np.testing.assert_allclose(np.diff(times_s)[places("VV", symbols)], 0.25)
    assert np.diff(times_s)[places("NV", symbols)].max() < 0.8 * STEADY_RR_S
    p_waves_s = atrial_waves_s(steady(rhythm, **settings))
    np.testing.assert_allclose(np.diff(p_waves_s), STEADY_RR_S, atol=0.002)


def test_runs_have_every_length_up_to_the_longest():
    _, symbols = beats_of(Rhythm.VENTRICULAR_RUNS, run_beats=6, ectopic_share=0.3)
    assert {len(run) for run in re.findall("(?<=N)V+(?=N)", symbols)} == {3, 4, 5, 6}


def test_an_interpolated_beat_leaves_no_pause_and_lengthens_the_next_pr():
    times_s, symbols = beats_of(Rhythm.INTERPOLATED_BEATS, ectopic_share=0.3)
    before = places("NVN", symbols)
    np.testing.assert_allclose(times_s[before + 2] - times_s[before], STEADY_RR_S + 0.025)
    p_waves_s = atrial_waves_s(steady(Rhythm.INTERPOLATED_BEATS, ectopic_share=0.3))
    np.testing.assert_allclose(np.diff(p_waves_s), STEADY_RR_S, atol=0.002)


@pytest.mark.parametrize("jitter", [0, 0.08, 0.25])
@pytest.mark.parametrize(
    ("rhythm", "rate_bpm"), [(Rhythm.IRREGULAR, 140), (Rhythm.IRREGULAR_TACHYCARDIA, 280)]
)
def test_an_irregular_rhythm_has_its_mean_rate_and_jitter(rhythm, rate_bpm, jitter):
    rr_s = np.diff(beats_of(rhythm, tachycardia_bpm=280, rr_jitter=jitter, duration_s=900)[0])
    assert 60 / rr_s.mean() == pytest.approx(rate_bpm, rel=0.02)
    assert rr_s.std() / rr_s.mean() == pytest.approx(jitter, abs=0.015)


@pytest.mark.parametrize(
    ("rhythm", "jitter"), [(Rhythm.PAROXYSMAL_TACHYCARDIA, 0), (Rhythm.IRREGULAR_PAROXYSMS, 0.15)]
)
def test_a_paroxysm_starts_early_and_ends_in_a_pause(rhythm, jitter):
    times_s, symbols = beats_of(rhythm, paroxysm_s=20, duration_s=400)
    rr_s = np.diff(times_s)
    fast_s = rr_s[places("SS", symbols)]
    assert 60 / fast_s.mean() == pytest.approx(255, rel=0.02)
    assert fast_s.std() / fast_s.mean() == pytest.approx(jitter, abs=0.015)
    assert rr_s[places("NA", symbols)].max() < 0.8 * STEADY_RR_S
    assert rr_s[places("SN", symbols)].min() > 1.3 * STEADY_RR_S
    for paroxysm in re.finditer("AS+(?=N)", symbols):
        assert 10 < times_s[paroxysm.end() - 1] - times_s[paroxysm.start()] < 30.5


@pytest.mark.parametrize(
    ("rhythm", "ratios"), [(Rhythm.FLUTTER, {2}), (Rhythm.VARIABLE_FLUTTER, {2, 3, 4})]
)
def test_flutter_conducts_whole_numbers_of_its_waves(rhythm, ratios):
    pregnancy = steady(rhythm, flutter_bpm=480)
    np.testing.assert_allclose(np.diff(atrial_waves_s(pregnancy)), 0.125, atol=0.002)
    assert set(np.round(np.diff(pregnancy.beats(Heart.FETAL).times_s) / 0.125, 6)) == ratios


@pytest.mark.parametrize(
    ("rhythm", "rate_bpm", "phase"),
    [(Rhythm.BLOCKED_BIGEMINY, 82, 0.29), (Rhythm.TWO_TO_ONE_BLOCK, 70, 0.5)],
)
def test_the_blocked_p_wave_has_its_place_in_the_cycle(rhythm, rate_bpm, phase):
    times_s, p_waves_s = beats_of(rhythm)[0][1:15], atrial_waves_s(steady(rhythm))
    rr_s = np.diff(times_s).mean()
    assert 60 / rr_s == pytest.approx(rate_bpm, abs=0.5)
    conducted = np.searchsorted(p_waves_s, times_s) - 1
    assert set(np.diff(conducted)) == {2}
    np.testing.assert_allclose(times_s - p_waves_s[conducted], FETAL_PR_S, atol=0.002)
    np.testing.assert_allclose(np.diff(p_waves_s)[conducted] / rr_s, phase, atol=0.005)


def test_wenckebach_lengthens_the_pr_until_a_p_wave_is_blocked():
    pregnancy = steady(Rhythm.WENCKEBACH, wenckebach_beats=4)
    times_s, p_waves_s = pregnancy.beats(Heart.FETAL).times_s, atrial_waves_s(pregnancy)
    np.testing.assert_allclose(np.diff(p_waves_s), STEADY_RR_S, atol=0.002)
    first = np.argmax(np.diff(times_s) > 1.5 * STEADY_RR_S) + 1
    groups_s = times_s[first : first + 24].reshape(6, 4)
    pr_s = groups_s - p_waves_s[np.searchsorted(p_waves_s, groups_s) - 1]
    np.testing.assert_allclose(pr_s[:, 0], FETAL_PR_S, atol=0.002)
    assert np.all(np.diff(pr_s) > 0.01) and np.all(np.diff(groups_s, 2) < 0)
    np.testing.assert_allclose(np.diff(groups_s[:, 0]), 5 * STEADY_RR_S)


def test_complete_block_has_no_pr_interval():
    pregnancy = steady(Rhythm.BLOCK, escape_bpm=57)
    times_s, p_waves_s = pregnancy.beats(Heart.FETAL).times_s[1:18], atrial_waves_s(pregnancy)
    np.testing.assert_allclose(np.diff(p_waves_s), STEADY_RR_S, atol=0.002)
    assert np.ptp(times_s - p_waves_s[np.searchsorted(p_waves_s, times_s) - 1]) > 0.3


@pytest.mark.parametrize(
    "setting", [{"ventricular_forms": 0}, {"run_beats": 4.5}, {"rr_jitter": 1}, {"paroxysm_s": 0}]
)
def test_an_impossible_rhythm_setting_is_refused(setting):
    with pytest.raises(FetoscopeError, match=next(iter(setting))):
        Scenario(**setting)
