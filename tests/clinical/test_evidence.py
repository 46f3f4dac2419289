"""Findings and warnings say what they rest on."""

from dataclasses import replace

import numpy as np
import pytest

from fetoscope.clinical.events import Kind
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.formats.shared.roles import guess_role
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.exports.summary import summarise
from fetoscope.review.rhythm.burden import rhythm_summary
from fetoscope.review.state import ReviewState
from fetoscope.review.words.warnings import warnings
from fetoscope.values.attribution import LossCause, Owner
from fetoscope.values.recording import Beats, Channel, Heart, Recording, Role
from handmade import pulses, state_with, train

RHYTHM = (Kind.FAST_RUN, Kind.SLOW_RUN, Kind.EARLY_BEAT, Kind.PAUSE, Kind.IRREGULAR_RHYTHM)


def with_intervals(middle_s, doubtful=()):
    """Beat 30 begins the first of these intervals."""
    times_s = np.cumsum(np.r_[[0.43] * 31, middle_s, [0.43] * 30])
    confidence = np.ones(len(times_s))
    confidence[list(doubtful)] = 0.5
    return state_with(float(np.ceil(times_s[-1] + 0.1)), fetal=Beats(times_s, confidence))


def of_kind(state, *kinds):
    return [event for event in state.events if event.kind in kinds]


@pytest.mark.parametrize(
    ("middle_s", "doubtful", "kind"),
    [
        ([0.86] * 8, range(31, 38), Kind.SLOW_RUN),
        ([0.24] * 8, range(31, 38), Kind.FAST_RUN),
        ([0.24] * 4, [32], Kind.FAST_RUN),
        ([0.3, 0.7], [31], Kind.EARLY_BEAT),
        ([0.86], [31], Kind.PAUSE),
        ([0.3, 0.43, 0.43] * 6, range(31, 49, 3), Kind.IRREGULAR_RHYTHM),
    ],
)
def test_no_rhythm_finding_rests_on_doubtful_beats(middle_s, doubtful, kind):
    assert of_kind(with_intervals(middle_s), kind)
    state = with_intervals(middle_s, doubtful)
    assert not of_kind(state, *RHYTHM) and warnings(state) == []
    words, basis = rhythm_summary(state)
    left_out = len({*doubtful, *(index - 1 for index in doubtful)})
    assert words == "regular" and basis.endswith(f"; {left_out} doubtful left out")


def test_a_doubtful_early_beat_makes_no_pause_of_what_follows():
    assert not of_kind(with_intervals([0.3, 0.7], [30]), *RHYTHM)


def test_a_doubtful_run_is_still_pointed_out_and_a_persons_mark_is_sure():
    (place,) = with_intervals([0.24] * 8, range(31, 38)).findings
    assert place.detail == "7 beats, confidence 0.50; 250 bpm if they are real"
    document = Document(with_intervals([0.3, 0.56], [31]))
    document.apply(editing.label_beat(document.state, Heart.FETAL, 31, "abnormal"))
    assert [event.kind for event in document.state.findings] == [Kind.EARLY_BEAT]


def test_a_doubtful_beat_does_not_hide_a_long_run():
    (run,) = of_kind(with_intervals([0.24] * 40, [40, 55]), *RHYTHM)
    assert run.detail == "36 beats at 250 bpm; 4 doubtful intervals left out"
    assert run.duration_s == pytest.approx(9.6)


def test_mostly_doubtful_beats_are_not_called_regular():
    state = with_intervals([0.3, 0.56] * 40, range(31, 111, 2))
    assert rhythm_summary(state)[0] == "not assessable"
    assert warnings(state) == ["The fetal signal is poor: doubtful for 56% of the time"]


def test_a_real_bigeminy_stays(data):
    recording = read_recording(data / "ninfea-more/9.hea")
    found = warnings(ReviewState(recording, run_method(recording)))
    assert found[0].startswith(("Irregular rhythm in 4", "Irregular rhythm in 5"))


def test_loss_says_why():
    causes = (
        LossCause(29, 45, "mains"),
        LossCause(45, 53, "noise"),
        LossCause(0, 31, "a lead off"),
    )
    state = state_with(fetal=train(140, 0, 30), loss_causes=causes)
    assert [e.detail for e in of_kind(state, Kind.SIGNAL_LOSS)] == ["because of mains and noise"]
    assert warnings(state) == [
        "The fetal signal is poor: lost for 50% of the time, because of mains and noise"
    ]
    silent = state_with(fetal=Beats.certain(), loss_causes=causes[:1])
    assert warnings(silent)[0].startswith("No fetal signal was found, partly because of mains;")


def test_many_stretches_of_a_source_give_one_warning():
    others = [pulses(Owner.DEVICE, n, n + 2, 50 + n / 100, "mains") for n in range(0, 60, 2)]
    others += [pulses(Owner.DEVICE, n, n + 3) for n in range(0, 60, 10)]
    others += [pulses(Owner.UNATTRIBUTED, n, n + 3, 1.5) for n in (20, 40)]
    state = state_with(fetal=Beats.certain(), others=tuple(others))
    summary = summarise(state)
    assert summary["warnings"][0].startswith("No fetal signal")
    assert summary["warnings"][1:] == [
        "Unattributed: pulses at 1.5 Hz (90 a minute) for 6.0 s from 0:20, in no figure until you"
        " say whose it is",
        "Interference: mains at 50.29 Hz for 1 min; pulses at 2 Hz (120 a minute) for 18 s",
    ]
    listed = [event for event in summary["events"] if event["kind"] == "interference"]
    assert [event["rate_hz"] for event in listed] == [50.29, *[2] * 6]
    assert listed[0]["evidence"] == ["its phase never moves"]
    assert state.findings[0].kind == Kind.UNATTRIBUTED and summary["fetal_hr_median_bpm"] is None


def test_her_rate_is_known_by_its_label():
    for label in ("MHR", "mhr2", "Maternal heart rate", "Maternal_HR", "MHR (MECG)", "Mat. HR"):
        assert guess_role(label, "bpm") == Role.MHR
    others = ("True_MHR", "Maternal ECG", "FHR")
    assert [guess_role(own, "") for own in others] == [Role.OTHER, Role.CHEST, Role.FHR]


def test_her_rate_is_a_witness_of_coincidence():
    def rate(role, bpm):
        return Channel.from_array(role.upper(), role, 4, "bpm", np.full(240, bpm))

    def found(state, bpm):
        source = replace(state.source, channels=(*state.source.channels, rate(Role.MHR, bpm)))
        return [e.kind for e in replace(state, source=source).events]

    assert found(state_with(), 141) == [Kind.COINCIDENCE]
    assert found(state_with(), 80) == found(state_with(), 0) == []
    # Her own beats show that the two are not in step.
    assert found(state_with(maternal=train(137)), 137) == [Kind.SIMILAR_RATES]
    assert found(ReviewState(Recording((rate(Role.FHR, 120),))), 121) == [
        Kind.COINCIDENCE,
        Kind.FALSE_SIGNAL,
    ]
