"""The floors of the default method on real recordings."""

import numpy as np
import pytest

from builders import f1, fetal_times_s
from fetoscope.base import stretches
from fetoscope.benchmarks.accuracy import single_leads
from fetoscope.benchmarks.setting import Setting, matched
from fetoscope.clinical.rhythm.odd_intervals import odd_intervals
from fetoscope.evaluation.matching import match_beats
from fetoscope.evaluation.scoring import interval_scores
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.review.state import ReviewState
from fetoscope.review.words.warnings import warnings
from fetoscope.values.recording import Heart, Recording, Role


def state_of(path):
    recording = read_recording(path)
    return ReviewState(recording, run_method(recording))


def test_the_challenge_records(data):
    results = [(record, run_method(record)) for record in Setting(data).records("cinc2013")]
    assert not any(Heart.FETAL_B in result.beats or result.others for _, result in results)
    scores = [matched(*result).f1 for result in results]
    assert len(scores) == 48 and np.mean(scores) >= 99.7 and min(scores) >= 90


def test_the_labours(data):
    matches = [matched(record, run_method(record)) for record in Setting(data).records("adfecgdb")]
    assert len(matches) == 5 and np.mean([m.f1 for m in matches]) >= 99.8
    for match in matches:
        limits = interval_scores(*match.paired_intervals_s())
        assert match.f1 >= 99 and limits["rr_low_ms"] >= -5 and limits["rr_high_ms"] <= 5


def test_single_leads_of_the_labours(data):
    assert (
        np.mean(
            [
                f1(lead)
                for record in Setting(data).records("adfecgdb")
                for lead in single_leads(record)
            ]
        )
        >= 99.3
    )


def test_the_mothers_beats(data):
    for record in Setting(data).records("nifecgdb"):
        marks_s = record.reference[Heart.MATERNAL].times_s
        # In one record's artefacts the published marks come faster than any heart can beat.
        impossible_s = marks_s[1:][np.diff(marks_s) < 0.25]
        spoilt_s = stretches.merged((time_s - 2, time_s + 2) for time_s in impossible_s)
        assert stretches.total_s(spoilt_s) < 0.2 * record.duration_s
        found_s = run_method(record).beats[Heart.MATERNAL].times_s
        assert match_beats(marks_s[~stretches.contains(spoilt_s, marks_s)], found_s).f1 >= 99, (
            record.name
        )


@pytest.mark.parametrize(("folder", "maternal_bpm"), [("daisy", (75, 90)), ("ninfea", (60, 110))])
def test_very_short_recordings(data, folder, maternal_bpm):
    (recording,) = Setting(data).records(folder)
    state = ReviewState(recording, run_method(recording))
    assert 125 < state.median_bpm(Heart.FETAL) < 150 and state.signal_loss_fraction < 0.15
    assert maternal_bpm[0] < state.median_bpm(Heart.MATERNAL) < maternal_bpm[1]


def test_a_sharp_and_steady_real_fetus_is_no_machine(data):
    assert state_of(data / "nifecgdb/ecgca300.edf").signal_loss_fraction < 0.02


def test_a_faint_fetus_is_no_tachycardia(data):
    bpm = state_of(data / "nifecgdb/ecgca699.edf").median_bpm(Heart.FETAL)
    assert bpm is None or 140 < bpm < 160


def test_real_early_beats_appear(data):
    state = state_of(data / "nifeadb/ARR_07")
    assert (
        odd_intervals(state.rates[Heart.FETAL])[0].sum() > 100 and state.signal_loss_fraction < 0.05
    )
    assert warnings(state)[0].startswith("Irregular rhythm")


def test_neither_the_scalp_lead_nor_the_reference_nor_the_name_plays_a_part(data):
    record = read_recording(data / "adfecgdb/r01.edf")
    np.testing.assert_array_equal(
        fetal_times_s(record), fetal_times_s(Recording(record.with_role(Role.ABDOMINAL)))
    )
