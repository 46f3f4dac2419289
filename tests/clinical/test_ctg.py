"""Each rule on constructed traces, on both sides of its threshold."""

import numpy as np
import pytest

from fetoscope.benchmarks.setting import Setting
from fetoscope.clinical.coincidence import find_coincidence
from fetoscope.clinical.ctg.contractions import find_contractions
from fetoscope.clinical.ctg.figo import assess
from fetoscope.clinical.ctg.measures import ctg_measures
from fetoscope.clinical.ctg.reading import Uterus, read_ctg
from fetoscope.clinical.ctg.trace import CtgTrace
from fetoscope.clinical.ctg.variability import beat_variability_ms, short_term_variation_ms
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import HeartRate
from fetoscope.clinical.rhythm.odd_intervals import find_rhythm_events
from fetoscope.review.state import ReviewState

NO_LOSS = np.empty((0, 2))


def suggest_class(found):
    return assess(found).whole


def clock(minutes):
    return np.arange(round(minutes * 240)) / 4


def trace(minutes, level=140.0, bandwidth=8.0):
    """Two unrelated rhythms, so that it is not sinusoidal."""
    swing = np.sin(2 * np.pi * clock(minutes) / 9.7) + np.sin(2 * np.pi * clock(minutes) / 6.1)
    return level + bandwidth / 3.8 * swing


def bump(minutes, start_s, length_s, size, rise_s=3.0):
    return size * np.interp(
        clock(minutes),
        start_s + np.array([0, rise_s, max(length_s - rise_s, rise_s), length_s]),
        [0, 1, 1, 0],
    )


def contraction(start_s):
    return Event(Kind.CONTRACTION, start_s, start_s + 80, "", start_s + 40)


def ctg(bpm, contractions=()):
    return read_ctg(
        CtgTrace(bpm, bpm), Uterus(tuple(contractions), bool(contractions), np.empty((0, 2)))
    )


def suggested(*arguments):
    return suggest_class(ctg(*arguments)).figo_class


def rate(intervals_s, first_s=0.0):
    return HeartRate.from_beats(first_s + np.cumsum([0, *intervals_s]), NO_LOSS)


@pytest.mark.parametrize(
    ("level", "kinds", "figo"),
    [
        (160, [], "normal"),
        (162, [Kind.TACHYCARDIA], "suspicious"),
        (110, [], "normal"),
        (108, [Kind.BRADYCARDIA], "suspicious"),
        (100, [Kind.BRADYCARDIA], "suspicious"),
        (98, [Kind.BRADYCARDIA], "pathological"),
    ],
)
def test_the_baseline(level, kinds, figo):
    found = ctg(trace(20, level))
    assert found.median_baseline_bpm() == pytest.approx(level, abs=0.3)
    assert [event.kind for event in found.events] == kinds and suggest_class(
        found
    ).figo_class == figo


@pytest.mark.parametrize(("minutes", "kind"), [(9, Kind.ACCELERATION), (12, Kind.TACHYCARDIA)])
def test_a_rise_is_a_new_baseline_after_ten_minutes(minutes, kind):
    found = ctg(trace(60, bandwidth=6) + bump(60, 1500, 60 * minutes, 35))
    assert {event.kind for event in found.events} == {kind}


@pytest.mark.parametrize(("sign", "kind"), [(1, Kind.ACCELERATION), (-1, Kind.DECELERATION)])
@pytest.mark.parametrize(
    ("size", "length_s", "count"), [(16, 30, 1), (14, 30, 0), (25, 17, 1), (25, 13, 0)]
)
def test_an_excursion_needs_15_bpm_for_15_s(sign, kind, size, length_s, count):
    assert (
        len(ctg(trace(20, bandwidth=0) + bump(20, 600, length_s, sign * size)).of_kind(kind))
        == count
    )


@pytest.mark.parametrize(
    ("delay_s", "length_s", "rise_s", "depth", "kind"),
    [
        (0, 80, 27, 25, "variable"),
        (0, 80, 36, 25, "early"),
        (0, 80, 36, 50, "gradual"),
        (23, 90, 45, 25, "late"),
        (16, 100, 50, 25, "gradual"),
        (0, 175, 10, 30, "variable"),
        (0, 186, 10, 30, "prolonged"),
    ],
)
def test_the_types_of_deceleration(delay_s, length_s, rise_s, depth, kind):
    bpm = trace(30, bandwidth=0) - bump(30, 900 + delay_s, length_s, depth, rise_s)
    assert [event.type for event in ctg(bpm, [contraction(900)]).of_kind(Kind.DECELERATION)] == [
        kind
    ]


def test_early_and_late_need_contractions():
    bpm = trace(30, bandwidth=0) - bump(30, 923, 90, 25, 45)
    assert [event.type for event in ctg(bpm).of_kind(Kind.DECELERATION)] == ["gradual"]


@pytest.mark.parametrize(("length_s", "pathological"), [(290, False), (310, True)])
def test_one_deceleration_of_over_five_minutes(length_s, pathological):
    assert (suggested(trace(40) - bump(40, 1200, length_s, 40)) == "pathological") == pathological


@pytest.mark.parametrize(("answered", "figo"), [(4, "normal"), (5, "suspicious")])
def test_decelerations_are_repetitive_with_over_half_of_the_contractions(answered, figo):
    starts_s = 100 + 200 * np.arange(8)
    bpm = trace(28) - sum(
        bump(28, start_s, 40, 30, 8) for start_s in starts_s[[0, 2, 4, 6, 7][:answered]]
    )
    assert suggested(bpm, [contraction(start_s) for start_s in starts_s]) == figo


@pytest.mark.parametrize(
    ("bandwidth", "count", "figo"),
    [(7, 9, "suspicious"), (7, 11, "pathological"), (2, 6, "suspicious"), (2, 8, "pathological")],
)
def test_repetitive_late_decelerations_for_30_minutes_or_20_if_flat(bandwidth, count, figo):
    starts_s = 300 + 200 * np.arange(count)
    bpm = trace(45, bandwidth=bandwidth) - sum(
        bump(45, start_s + 30, 90, 30, 45) for start_s in starts_s
    )
    assert suggested(bpm, [contraction(start_s) for start_s in starts_s]) == figo


@pytest.mark.parametrize(
    ("bandwidth", "minutes", "kind"),
    [
        (4.5, 52, Kind.REDUCED_VARIABILITY),
        (4.5, 49, None),
        (5.7, 52, None),
        (28, 32, Kind.INCREASED_VARIABILITY),
        (28, 29, None),
        (24, 32, None),
    ],
)
def test_variability(bandwidth, minutes, kind):
    found = ctg(trace(minutes, bandwidth=bandwidth))
    assert np.nanmedian(found.bandwidths_bpm) == pytest.approx(bandwidth, rel=0.1)
    assert [event.kind for event in found.events] == [kind] * bool(kind)
    assert (suggest_class(found).figo_class == "pathological") == bool(kind)


@pytest.mark.parametrize(("length_s", "reduced"), [(175, False), (230, True)])
def test_reduced_variability_within_a_deceleration(length_s, reduced):
    fall = bump(40, 1200, length_s, 1)
    bpm = trace(40) * (1 - fall) + 100 * fall
    assert bool(ctg(bpm).of_kind(Kind.REDUCED_VARIABILITY)) == reduced


@pytest.mark.parametrize(
    ("amplitude", "cycles", "minutes", "found"),
    [
        (6, 4, 33, True),
        (6, 4, 29, False),
        (6, 2.5, 33, False),
        (6, 5.6, 33, False),
        (2, 4, 33, False),
        (17, 4, 33, False),
    ],
)
def test_a_sinusoidal_pattern(amplitude, cycles, minutes, found):
    assert (
        bool(
            ctg(140 + amplitude * np.sin(2 * np.pi * cycles * clock(minutes) / 60)).of_kind(
                Kind.SINUSOIDAL
            )
        )
        == found
    )


def test_too_short_or_too_lost_is_not_assessable_with_the_reason():
    lost = trace(40)
    lost[:5000] = np.nan
    for bpm, reason in ((trace(9), "a baseline needs 10 min"), (lost, "lost for 52%")):
        suggestion = suggest_class(ctg(bpm))
        assert suggestion.figo_class == "not assessable" and reason in suggestion.reasons[0]
    measures = {m.key: m for m in ctg_measures(ctg(trace(2)), None)}
    assert all(
        m.text == "not assessable" and m.basis
        for key, m in measures.items()
        if "celerations" not in key
    )


@pytest.mark.parametrize("reading", [0, 70])
def test_a_monitors_dropout_or_halving_is_no_deceleration(reading):
    bpm = trace(20)
    bpm[2000:2120] = reading
    assert not read_ctg(CtgTrace.from_monitor(bpm), Uterus((), False, np.empty((0, 2)))).of_kind(
        Kind.DECELERATION
    )


def test_short_term_variation_and_beat_to_beat_figures():
    epochs = np.repeat(np.tile([60_000 / 420, 60_000 / 428], 40), 15)
    assert short_term_variation_ms(CtgTrace(epochs, epochs), []) == (pytest.approx(8), 5)
    assert (
        short_term_variation_ms(CtgTrace(epochs, epochs), [Event(Kind.DECELERATION, 70, 90)])[1]
        == 4
    )
    rmssd_ms, sdnn_ms, _ = beat_variability_ms(
        rate([0.42, 0.43] * 100 + [0.28, 0.57] + [0.42, 0.43] * 100)
    )
    assert (rmssd_ms, sdnn_ms) == pytest.approx((10, 5), abs=0.02)


@pytest.mark.parametrize(
    ("odd_s", "kinds"),
    [
        ([0.33], [Kind.EARLY_BEAT]),
        ([0.35], []),
        ([0.62], [Kind.PAUSE]),
        ([0.58], []),
        ([0.29] * 4, [Kind.FAST_RUN]),
    ],
)
def test_odd_intervals(odd_s, kinds):
    assert [
        event.kind for event in find_rhythm_events(rate([0.4] * 20 + odd_s + [0.4] * 20))
    ] == kinds


@pytest.mark.parametrize(
    ("bpm", "seconds", "kinds"),
    [(90, 50, [Kind.COINCIDENCE]), (90, 25, []), (94, 50, [Kind.SIMILAR_RATES]), (96, 50, [])],
)
def test_coincidence(bpm, seconds, kinds):
    fetal, maternal = rate([60 / bpm] * round(seconds * bpm / 60), 0.1), rate([60 / 90] * 100)
    assert [event.kind for event in find_coincidence(fetal, maternal, 60)] == kinds


@pytest.mark.parametrize(("rise", "count"), [(15, 1), (10, 0)])
def test_a_contraction_needs_its_rise(rise, count):
    assert len(find_contractions(10 + bump(10, 200, 80, rise, 25))) == count


def test_in_real_labours_every_deceleration_was_really_seen(data):
    labours, count = Setting(data).records("ctu-uhb"), 0
    for recording in labours:
        found = ReviewState(recording).ctg
        for fall in found.of_kind(Kind.DECELERATION):
            own = slice(round(4 * fall.start_s), round(4 * fall.end_s))
            bpm = recording.channels[0].read()[own]
            assert np.mean(bpm > 0) >= 0.5 and np.max((found.baseline_bpm[own] - bpm)[bpm > 0]) > 15
            count += 1
    assert len(labours) == 20 and count > 150
