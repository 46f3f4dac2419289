import numpy as np
import pytest

from fetoscope.benchmarks.cases.traps import ARRHYTHMIAS, over_real_adults
from fetoscope.benchmarks.networks.rhythms import filled_pauses
from fetoscope.detection.leads import Leads
from fetoscope.detection.sequences import MaternalBeats
from fetoscope.evaluation.made_up.hybrid import abdominal_recording
from fetoscope.evaluation.made_up.random_cases import random_case
from fetoscope.extraction.neural import drawn_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.values.recording import Heart

LENGTH = 20_000
REGULAR = np.arange(200, LENGTH - 200, 220)
QRS = np.gradient(np.hanning(15)) * 40
HER_BEATS = np.arange(90.0, LENGTH, 377)
MOTHER = MaternalBeats(HER_BEATS, np.ones(len(HER_BEATS)))


def train(places, wave):
    spikes = np.zeros(LENGTH)
    spikes[places] = 1
    return np.convolve(spikes, wave, "same")


def without_invented_beats(fecg, leads, mother):
    return drawn_beats.erased(fecg, drawn_beats.checked_beats(fecg, leads, mother, True)[1])


def erased(drawn, rows, noise=0.5):
    """Which of the drawn beats the check takes away."""
    rows = rows + noise * np.random.default_rng(0).standard_normal(rows.shape)
    fecg = train(drawn, 4 * np.hanning(11))
    checked = without_invented_beats(fecg, Leads(rows, np.ones(rows.shape, bool)), MOTHER)
    assert np.all(checked <= fecg + 1e-9)
    return list(np.flatnonzero(checked[drawn] < 2))


def test_a_beat_drawn_into_a_pause_is_erased():
    rows = np.outer([1, 0.5], train(np.delete(REGULAR, [20, 50]), QRS))
    assert erased(REGULAR, rows) == [20, 50]


def test_an_erased_beat_leaves_no_p_wave_in_the_pause():
    real, invented = np.delete(REGULAR, 20), REGULAR[20:21]

    def with_waves(beats):
        return sum(train(beats + lag, np.hanning(31)) for lag in (-55, 0, 90))

    left = drawn_beats.erased_whole(with_waves(REGULAR), invented, real)
    np.testing.assert_allclose(left, with_waves(real), atol=0.02)


def test_nothing_is_erased_where_noise_could_hide_a_beat():
    assert erased(REGULAR, np.outer([1, 0.5], train(REGULAR, QRS)), noise=12) == []


def test_a_beat_drawn_a_little_late_stays():
    drawn = REGULAR + 9 * (np.arange(len(REGULAR)) % 10 == 0)
    assert erased(drawn, np.outer([1, 0.5], train(REGULAR, QRS))) == []


@pytest.mark.parametrize(("odd", "shift"), [([30], -60), ([30, 31, 32], 0)], ids=["early", "run"])
def test_beats_of_another_shape_stay(odd, shift):
    drawn = REGULAR.copy()
    drawn[odd] += shift
    rows = np.array([train(np.delete(drawn, odd), QRS), train(drawn[odd], 2 * QRS)])
    assert erased(drawn, rows) == []


def test_a_train_that_is_faint_throughout_is_erased():
    rows = np.random.default_rng(0).standard_normal((2, LENGTH))
    leads, faint = Leads(rows, np.ones(rows.shape, bool)), train(REGULAR[:10], 1.2 * np.hanning(11))
    assert np.abs(without_invented_beats(faint, leads, MOTHER)).max() < 0.01


def test_an_adults_flutter_is_no_fetus(data):
    parts = random_case(20166, data, training=False)
    assert Heart.FETAL not in parts.reference
    recording = abdominal_recording((parts.mecg + parts.noise)[:, :15_000], 500, {})
    assert len(run_method(recording, "mca-fm").beats[Heart.FETAL]) == 0


def test_filled_pauses_are_counted():
    true_s = np.array([0, 0.4, 0.8, 1.6, 2.0, 2.4, 3.2, 3.6])
    assert filled_pauses(true_s, np.array([0, 0.2, 0.82, 1.2, 1.6, 2.4, 3.2])) == (1, 2)


@pytest.mark.parametrize("name", ["mca-fm", "cbls-cyclegan", "attention-cyclegan"])
def test_most_pauses_survive_each_network(data, name):
    counts = []
    for recording in over_real_adults(ARRHYTHMIAS["Dropped beats"], data, 2):
        analysis = run_method(recording, name)
        true_s, found_s = (
            beats[Heart.FETAL].times_s for beats in (recording.reference, analysis.beats)
        )
        assert len(found_s) > 0.85 * len(true_s)
        assert any("into a pause" in warning for warning in analysis.warnings)
        counts.append(filled_pauses(true_s, found_s))
    filled, pauses = np.sum(counts, axis=0)
    assert pauses >= 10 and filled <= 0.2 * pauses
