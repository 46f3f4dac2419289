"""The class over time, and what loss, a false signal or an arrhythmia must not hide."""

from dataclasses import replace

import numpy as np
import pytest

import fetoscope
from builders import simulated
from fetoscope.benchmarks import classes
from fetoscope.benchmarks.setting import Setting
from fetoscope.clinical.events import Kind
from fetoscope.formats.reading import read_recording
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, judging
from fetoscope.review.exports.summary import summarise
from fetoscope.review.state import ReviewState
from fetoscope.review.words.class_words import class_lines
from fetoscope.review.words.headline import Severity, headline
from fetoscope.values.recording import Channel, Recording


def times_s(minutes):
    return np.arange(minutes * 240) / 4


def steady(minutes, level=140):
    t = times_s(minutes)
    return level + 3 * np.sin(t / 2.3) + 3 * np.sin(t / 6.1)


def bumps(minutes, every_s=180, width_s=20):
    return np.exp(-0.5 * ((times_s(minutes) % every_s - every_s / 2) / width_s) ** 2)


def monitor(fhr, gestation="", **others):
    channels = (Channel.from_array(r, r, 4, "", own) for r, own in ({"fhr": fhr} | others).items())
    return ReviewState(Recording(tuple(channels), gestation=gestation))


def classes_of(state):
    return [own["suggested"] for own in summarise(state)["figo"]["timeline"]]


def test_each_half_hour_has_its_class_and_the_latest_and_worst_lead():
    t = times_s(120)
    fall = 60 * np.clip(np.minimum(t - 2400, 2820 - t) / 30, 0, 1)
    state = monitor(steady(120) - fall, toco=10 + 50 * bumps(120))
    assert classes_of(state) == ["normal", "pathological", "normal", "normal"]
    assert state.suggestion.figo_class == "pathological"
    assert [line[:2] for line in class_lines(state)] == [
        ("Latest, 1:30:00–2:00:00", "normal"),
        ("Worst, 30:00–1:00:00", "pathological"),
    ]


def test_a_low_rate_between_losses_is_said_first():
    t, fhr = times_s(40), steady(40)
    fhr[t > 1920] = np.where(t % 90 < 25, fhr - 55, 0)[t > 1920]
    state = monitor(fhr)
    (low,) = state.ctg.of_kind(Kind.LOW_RATE)
    assert low.duration_s > 300 and state.findings[0] == low
    assert "prolonged deceleration or the mother's pulse" in summarise(state)["warnings"][0]
    assert headline(state).severity == Severity.ALARM and state.suggestion.figo_class != "normal"


def test_a_trace_that_ends_unheard_is_not_normal_and_loss_hides_no_tachycardia():
    heard = times_s(90) < 1800
    assert classes_of(ended := monitor(steady(90) * heard))[0] == "normal"
    assert ended.suggestion.figo_class == "not assessable"
    assert headline(ended).text == "No fetal signal in the last 1 h"
    assert monitor(steady(90, 178) * heard).suggestion.figo_class == "suspicious"


@pytest.mark.parametrize(("every_s", "expected"), [(180, "suspicious"), (720, "normal")])
def test_decelerations_after_the_transducer_slipped(every_s, expected):
    on = times_s(60) < 1800
    state = monitor(steady(60) - 45 * bumps(60, every_s, 12) * ~on, toco=(10 + 50 * bumps(60)) * on)
    assert classes_of(state) == ["normal", expected]
    assert summarise(state)["measures"]["contractions_per_10_min"]["value"] == pytest.approx(
        3.3, abs=0.1
    )
    assert {event.source for event in state.ctg.of_kind(Kind.CONTRACTION)} == {"toco"}


def test_a_false_signal_feeds_no_deceleration_until_it_is_overruled():
    t = times_s(40)
    hers = 85 + 4 * np.sin(t / 7) + 2 * np.sin(t / 3)
    document = Document(monitor(np.where((t > 600) & (t < 1000), hers, steady(40)), mhr=hers))
    (false,) = document.state.ctg.of_kind(Kind.FALSE_SIGNAL)
    assert not {Kind.DECELERATION, Kind.LOW_RATE} & {own.kind for own in document.state.events}
    document.apply(judging.reject(document.state, [false]))
    assert document.state.suggestion.figo_class == "pathological"


def test_before_labour_there_is_a_summary_and_no_class():
    document = Document(monitor(steady(30, 175), gestation="32+3"))
    summary = summarise(document.state)
    assert (summary["figo"]["suggested"], summary["figo"]["timeline"]) == ("not assessable", [])
    assert (summary["antenatal"]["gestation"], round(summary["antenatal"]["baseline_bpm"])) == (
        "32+3",
        175,
    )
    assert "tachycardia" in summary["antenatal"]["concerns"][0]
    assert headline(document.state).severity == Severity.WARNING
    document.apply(editing.set_stage(document.state, "labour"))
    assert document.state.suggestion.figo_class == "suspicious"
    assert not monitor(steady(30), "32+3", toco=10 + 50 * bumps(30)).is_antenatal


def test_an_arrhythmia_that_fills_a_recording_is_not_normal():
    recording = simulated(duration_s=620, rate_hz=250, rhythm="early-beats", ectopic_share=0.1)
    figo = fetoscope.Review(replace(recording, gestation="")).analyse().summary()["figo"]
    assert figo["suggested"] == "not assessable" and "arrhythmia" in figo["reasons"][0]


def test_real_labours(data):
    def state(name):
        return ReviewState(read_recording(data / f"{name}.hea"))

    assert summarise(state("ctu-uhb/1001"))["warnings"][0].startswith("Low rate")
    assert state("ctu-uhb-more/2004").suggestion.figo_class != "normal"
    assert state("ctu-uhb-more/2013").suggestion.figo_class in ("suspicious", "pathological")
    heading, labours, _ = next(classes.run(Setting(data)))
    assert int(labours[heading.index("Not assessable")].split()[0]) < 0.05 * int(labours[1])
