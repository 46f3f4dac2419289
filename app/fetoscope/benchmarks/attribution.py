"""Whose heartbeat it is: beside devices, under a large fetus, and with twins."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fetoscope.benchmarks.accuracy import single_leads
from fetoscope.benchmarks.cases.traps import over_real_adults
from fetoscope.benchmarks.cases.ward_cases import (
    abdominal_shape,
    large_fetus_over_adult,
    maternal_times_s,
    with_added,
    with_device,
    with_larger_fetus,
    with_twin,
)
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.evaluation.made_up.device_waves import Device as Waves
from fetoscope.evaluation.made_up.held_out_devices import HELD_OUT_DEVICES
from fetoscope.evaluation.made_up.hybrid import ADULT_TEST_RECORDS
from fetoscope.evaluation.made_up.random_cases import random_device
from fetoscope.evaluation.made_up.unseen_devices import UNSEEN_DEVICES
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.evaluation.twins import match_fetuses
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.simulation.scenario import Device, Rhythm, Scenario
from fetoscope.values.analysis import Analysis
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Heart, Recording

_FIRST_SEED = 5000  # the design was settled on lower ones
_CASES = 8
_SAME_RATE = 0.05

Disturb = Callable[[Recording, int], tuple[Recording, float]]


def twin_scores(recording: Recording, analysis: Analysis) -> tuple[float, ...]:
    """F1 of each twin over the whole recording. Which of them is called A is arbitrary."""
    matches = match_fetuses(recording.reference, analysis.beats, TOLERANCE_S)
    return tuple(own.f1 for own in matches.values())


def has_rate(analysis: Analysis, owner: Owner, rate_hz: float) -> bool:
    return any(
        own.owner == owner and abs(own.rate_hz / rate_hz - 1) < _SAME_RATE
        for own in analysis.others
    )


def _simulated(kind: Device) -> Disturb:
    def disturb(recording: Recording, seed: int) -> tuple[Recording, float]:
        scenario = Scenario(
            seed=seed, **random_device(np.random.default_rng(seed)) | {"device": kind}
        )
        rate_hz = scenario.device_hz
        if kind == Device.PACEMAKER:
            rate_hz = 1 / float(np.median(np.diff(maternal_times_s(recording))))
        return with_device(recording, scenario), float(rate_hz)

    return disturb


def _untrained(device: Waves) -> Disturb:
    def disturb(recording: Recording, seed: int) -> tuple[Recording, float]:
        rng = np.random.default_rng(seed)
        added_uv, rate_hz = device(*abdominal_shape(recording), rng)
        return with_added(recording, added_uv), rate_hz

    return disturb


@dataclass(frozen=True)
class DeviceOutcome:
    """Of one kind of device: alone with an adult in half of the cases, and beside a real fetus."""

    fooled: int  # cases with fetal beats that are the device's
    named: int
    unattributed: int
    f1: tuple[float, ...]  # of the real fetus
    records: tuple[int, ...]  # which of them


def device_kinds() -> dict[str, Disturb]:
    kinds = {f"`{kind}`": _simulated(kind) for kind in Device if kind != Device.NONE}
    kinds |= {f"{name}, not in training": _untrained(own) for name, own in UNSEEN_DEVICES.items()}
    return kinds | {f"{name}, held out": _untrained(own) for name, own in HELD_OUT_DEVICES.items()}


def device_outcome(name: str, records: Sequence[Recording], data: Path) -> DeviceOutcome:
    kinds = device_kinds()
    disturb, first = kinds[name], _FIRST_SEED + list(kinds).index(name) * _CASES
    fooled = named = unattributed = 0
    scores, adults = [], over_real_adults(Scenario(fetus=False), data, _CASES, first)
    for seed, adult in enumerate(adults, start=first):
        alone, rate_hz = disturb(adult, seed)
        beside, beside_hz = disturb(records[seed % len(records)], seed + 10**6)
        results = run_method(alone), run_method(beside)
        fooled += len(results[0].beats[Heart.FETAL]) > 0
        fooled += Heart.FETAL_B in results[1].beats
        for result, own_hz in zip(results, (rate_hz, beside_hz), strict=True):
            named += has_rate(result, Owner.DEVICE, own_hz)
            unattributed += has_rate(result, Owner.UNATTRIBUTED, own_hz)
        scores.append(matched(beside, results[1]).f1)
    used = tuple(seed % len(records) for seed in range(first, first + _CASES))
    return DeviceOutcome(fooled, named, unattributed, tuple(scores), used)


def _devices(setting: Setting, records: Sequence[Recording]) -> Table:
    table: Table = [
        ("Device", "Gives fetal beats", "Interference at its rate", "Unattributed at its rate",
         "F1 beside it", "Lowest", "F1 without it"),
    ]  # fmt: skip
    plain = np.array([matched(own, run_method(own)).f1 for own in records])
    for name in setting.each(list(device_kinds())):
        outcome = device_outcome(name, records, setting.data)
        counts = outcome.fooled, outcome.named, outcome.unattributed
        figures = np.mean(outcome.f1), min(outcome.f1), plain[list(outcome.records)].mean()
        table.append(
            (name, *(f"{n} of {2 * _CASES}" for n in counts), *(f"{f:.1f}" for f in figures))
        )
    return table


def large_fetus_cases(records: Sequence[Recording], data: Path, count: int) -> Iterator[Recording]:
    """Real fetal beats at three times the QRS of a test patient, whose pulse is 60 to 120."""
    for number, bpm in enumerate(np.linspace(60, 120, count)):
        adult = read_recording(
            data / "mitdb" / ADULT_TEST_RECORDS[number % len(ADULT_TEST_RECORDS)]
        )
        yield large_fetus_over_adult(records[number % len(records)], adult, bpm, 3, data)


def _row(name: str, scores: Sequence[float]) -> Sequence[str]:
    return name, str(len(scores)), f"{np.mean(scores):.1f}", f"{min(scores):.1f}"


def _hearts(setting: Setting, records: Sequence[Recording]) -> Table:
    table: Table = [("Case", "Records", "Mean F1", "Lowest")]
    for size in setting.each((1, 2, 3, 4)):
        larger = (with_larger_fetus(own, size) for own in records)
        scores = [matched(own, run_method(own)).f1 for own in larger]
        table.append(_row(f"The fetal QRS at {size} × the mother's", scores))
    scores = [
        matched(own, run_method(own)).f1
        for own in large_fetus_cases(records, setting.data, len(records))
    ]
    table.append(_row("At 3 ×, over an adult at 60 to 120 bpm", scores))
    for name, scenario in (
        (
            "Tachycardia, RR deviation 0.5 ms",
            Scenario(rhythm=Rhythm.TACHYCARDIA, fetal_variability=0.42),
        ),
        ("A tenth of the usual variability", Scenario(fetal_variability=0.1)),
    ):
        steady = over_real_adults(scenario, setting.data, 16, _FIRST_SEED)
        table.append(_row(name, [matched(own, run_method(own)).f1 for own in steady]))
    return table


def _twins(setting: Setting, records: Sequence[Recording]) -> Table:
    table: Table = [("Twins", "Cases", "Mean F1, first", "Mean F1, second", "Under 90")]
    donors = [*records[29:], *records[:29]]
    crossing = Scenario(twin=True, twin_hr_bpm=140, duration_s=180)
    for name, cases in setting.each(
        (
            (
                "`cinc2013`, with another record's fetal beat",
                map(with_twin, records, donors, range(_FIRST_SEED, 10**6)),
            ),
            (
                "Simulated, 3 min, at one mean rate",
                over_real_adults(crossing, setting.data, 16, _FIRST_SEED),
            ),
            (
                "Simulated, 3 min, 140 and 148 bpm, turning",
                over_real_adults(
                    replace(crossing, twin_hr_bpm=148, movement=True),
                    setting.data,
                    16,
                    _FIRST_SEED + 16,
                ),
            ),
        )
    ):
        scores = np.array([twin_scores(own, run_method(own)) for own in cases])
        means = (f"{mean:.1f}" for mean in scores.mean(axis=0))
        table.append((name, str(len(scores)), *means, str(np.sum(scores.min(axis=1) < 90))))
    return table


def _leads(setting: Setting, records: Sequence[Recording]) -> Table:
    """The control picks the lead by the reference, which no user has."""
    scores = np.array(
        [
            [matched(one, run_method(one)).f1 for one in (own, *single_leads(own))]
            for own in setting.each(records)
        ]
    )
    together, best = scores[:, 0], scores[:, 1:].max(axis=1)
    return [
        ("All leads, mean F1", "The best lead alone", "Its greatest advantage"),
        (f"{together.mean():.2f}", f"{best.mean():.2f}", f"{np.max(best - together):.1f}"),
    ]


def run(setting: Setting) -> Iterator[Table]:
    records = setting.records("cinc2013")
    for measure in (_devices, _hearts, _twins, _leads):
        yield measure(setting, records)
