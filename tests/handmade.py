"""Analyses with beats that are known exactly: twins, devices and undecided trains."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from fetoscope.review.overlays.reattribution import reattributed
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import QUALITY_STEP_S, Analysis, LeadQuality
from fetoscope.values.attribution import Assignment, OtherSource, Owner
from fetoscope.values.recording import Beats, Channel, Heart, Recording, Role

RATE_HZ = 500.0
_SIZES_UV = {Heart.FETAL: 30, Heart.FETAL_B: 20, Heart.MATERNAL: 150}


def train(bpm, start_s=0.0, end_s=60.0, swing_bpm=4.0):
    times_s = [start_s + 0.21]
    while (
        next_s := times_s[-1] + 60 / (bpm + swing_bpm * np.sin(times_s[-1] * bpm / 150))
    ) < end_s:
        times_s.append(next_s)
    return Beats.certain(times_s)


def pulses(owner, start_s, end_s, rate_hz=2.0, name="pulses"):
    beats = train(60 * rate_hz, start_s, end_s, 0) if rate_hz < 6 else Beats.certain()
    return OtherSource(owner, start_s, end_s, rate_hz, name, ("its phase never moves",), beats)


def _spikes(beats, size_uv, duration_s):
    values = np.zeros(round(duration_s * RATE_HZ))
    values[(beats.times_s * RATE_HZ).astype(int)] = size_uv
    lags = np.arange(-20, 21) / 4
    return np.convolve(values, (1 - lags**2) * np.exp(-(lags**2) / 2), "same")


def _loss_s(beats, duration_s):
    edges_s = np.r_[-0.08, beats.times_s, duration_s + 0.08]
    return np.c_[edges_s[:-1] + 0.08, edges_s[1:] - 0.08][np.diff(edges_s) > 2.5]


def state_with(duration_s=60.0, fetal=None, fetal_b=None, maternal=None, **fields):
    """A mother at 80 bpm and a fetus at 140, unless others are given."""
    beats = {
        Heart.FETAL: train(140, 0, duration_s) if fetal is None else fetal,
        Heart.MATERNAL: train(80, 0, duration_s) if maternal is None else maternal,
        **({} if fetal_b is None else {Heart.FETAL_B: fetal_b}),
    }
    traces = {heart: _spikes(own, _SIZES_UV[heart], duration_s) for heart, own in beats.items()}
    others = [_spikes(own.beats, 25, duration_s) for own in fields.get("others", ())]

    def channel(name, values, role=Role.OTHER):
        return Channel.from_array(name, role, RATE_HZ, "µV", values)

    lead = channel("Abdomen_1", sum([*traces.values(), *others]), Role.ABDOMINAL)
    steps = np.ones(round(duration_s / QUALITY_STEP_S))
    analysis = Analysis(
        id="handmade",
        method="auto",
        parameters={},
        software_version="0",
        duration_s=float(duration_s),
        fecg=channel("FECG", traces[Heart.FETAL]),
        fecg_b=None if fetal_b is None else channel("FECG B", traces[Heart.FETAL_B]),
        mecg={lead.name: channel(f"MECG {lead.name}", traces[Heart.MATERNAL])},
        beats=beats,
        loss_s={heart: _loss_s(own, duration_s) for heart, own in beats.items()},
        quality={lead.name: LeadQuality(steps, steps)},
        **fields,
    )
    recording = Recording((lead,), start_time=datetime(2025, 3, 1, 9), simulated=True)
    return ReviewState(recording, analysis)


def with_early_beats(beats, indices, by_s=0.12):
    times_s = beats.times_s.copy()
    times_s[list(indices)] -= by_s
    return Beats.certain(times_s)


def monitored(minutes=40, level_bpm=140.0, falls=(), contractions_s=()):
    """A monitor's trace. Each fall is its start and length in seconds, and its depth in bpm."""
    times_s = np.arange(minutes * 240) / 4
    bpm = level_bpm + 2.1 * (np.sin(2 * np.pi * times_s / 9.7) + np.sin(2 * np.pi * times_s / 6.1))
    for start_s, length_s, depth_bpm in falls:
        bpm -= depth_bpm * np.interp(
            times_s - start_s, [0, 8, length_s - 8, length_s], [0, 1, 1, 0]
        )
    toco = 10 + np.sin(times_s)
    for start_s in contractions_s:
        toco += 50 * np.interp(times_s - start_s, [0, 40, 80], [0, 1, 0])
    channels = (
        Channel.from_array("FHR", Role.FHR, 4.0, "bpm", bpm),
        Channel.from_array("UC", Role.TOCO, 4.0, "", toco),
    )
    return ReviewState(Recording(channels, start_time=datetime(2025, 3, 1, 9), simulated=True))


def twins(duration_s=60.0, b_bpm=120):
    """With mains throughout, and an undecided train in the middle third."""
    return state_with(
        duration_s,
        fetal_b=train(b_bpm, 0, duration_s),
        others=(
            pulses(Owner.DEVICE, 0, duration_s, 50.2, "mains"),
            pulses(Owner.UNATTRIBUTED, duration_s / 3, 2 * duration_s / 3, 1.7),
        ),
        evidence={Heart.MATERNAL: ("in step with the chest lead",), Heart.FETAL_B: ("<b>own",)},
    )


def following(analysis, assignments: list[Assignment]):
    """What a method gives that has followed them: it also places each beat a little otherwise."""
    made = reattributed(analysis, assignments)
    return replace(
        made,
        id=f"following {len(assignments)}",
        beats={h: replace(own, times_s=own.times_s + 0.004) for h, own in made.beats.items()},
        assignments=tuple(assignments),
    )
