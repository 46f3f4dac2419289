from dataclasses import replace

import numpy as np
import pytest

import fetoscope
from builders import simulated
from fetoscope.values.samples import ArraySamples
from tables import kept_packets


def reviewed(recording, kept):
    lossy = (
        replace(c, samples=ArraySamples(np.where(kept, c.read(), np.nan)))
        for c in recording.channels
    )
    review = fetoscope.Review(replace(recording, channels=tuple(lossy))).analyse()
    return review.beats().times_s, [event["kind"] for event in review.summary()["events"]]


@pytest.mark.parametrize(("packet", "share"), [(10, 0.15), (20, 0.03)])
def test_a_beat_in_a_lost_packet_is_neither_a_pause_nor_made_up(packet, share):
    recording, kept = simulated(duration_s=40, chest_leads=0), kept_packets(20_000, packet, share)
    beats_s, kinds = reviewed(recording, kept)
    assert "signal_loss" in kinds and not {"pause", "early_beat", "irregular_rhythm"} & set(kinds)
    assert fetoscope.score_beats(recording.reference["fetal"].times_s, beats_s)["se"] > 65
    assert all(kept[place - 7 : place + 8].any() for place in np.round(beats_s * 500).astype(int))


def test_a_true_pause_stays_one_beside_lost_packets():
    recording = simulated(duration_s=40, chest_leads=0, rhythm="dropped-beats")
    kept = np.ones(20_000, bool)
    for place in np.round(recording.reference["fetal"].times_s * 500).astype(int):
        kept[place + 50 : place + 60] = False
    assert (
        reviewed(recording, kept)[1].count("pause")
        == reviewed(recording, True)[1].count("pause")
        > 0
    )


def test_one_absurd_sample_does_not_stop_the_analysis():
    recording = simulated(duration_s=20, chest_leads=0)
    spiked = (
        replace(c, samples=ArraySamples(np.r_[2.4e10, c.read()[1:]])) for c in recording.channels
    )
    review = fetoscope.Review(replace(recording, channels=tuple(spiked))).analyse()
    assert review.summary()["fetal_hr_median_bpm"] in (None, pytest.approx(140, abs=8))
