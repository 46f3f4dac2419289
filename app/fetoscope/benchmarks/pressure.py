"""Blood pressure from the PPG: cross-validated by subject on PPG-BP, then checked on BIDMC."""

import re
from collections.abc import Callable, Iterator

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from fetoscope.base.arrays import Floats, Ints
from fetoscope.benchmarks.setting import Setting, Table, stem
from fetoscope.dsp.statistics import agreement
from fetoscope.pressure.model import PressureModel
from fetoscope.pressure.trend import WINDOW_S, analyse_ppg, calibrated
from fetoscope.review.derived.pulse import ppg_channel
from fetoscope.training.pressure_training import cross_validated, read_examples
from fetoscope.values.recording import Channel, Role

_COLUMNS = (
    "Systolic MAE, mmHg",
    "Limits of agreement",
    "Diastolic MAE, mmHg",
    "Limits of agreement",
)


def _errors(truth: Floats, estimates: Floats) -> list[str]:
    found = (agreement(truth[:, n], estimates[:, n]) for n in range(2))
    return [
        text
        for own in found
        for text in ((f"{own.mae:.1f}", f"{own.low:.0f} to {own.high:.0f}") if own else ("–", "–"))
    ]


def _arterial_mmhg(line: Channel, middle_s: float) -> tuple[float, float]:
    beats = np.array_split(line.read(middle_s - WINDOW_S / 2, middle_s + WINDOW_S / 2), 7)
    return float(np.nanmedian([own.max() for own in beats])), float(
        np.nanmedian([own.min() for own in beats])
    )


def run(setting: Setting) -> Iterator[Table]:
    yield on_subjects_left_out(setting)
    yield against_arterial_lines(setting)


def on_subjects_left_out(setting: Setting) -> Table:
    examples, logarithmic = (read_examples(setting.data / "ppg-bp", own) for own in (False, True))
    fits: dict[str, Callable[[Floats, Floats, Ints], Callable[[Floats], Floats]]] = {
        "OIGMDH": lambda x, y, who: PressureModel.fit(x, y, who, setting.progress).estimate_mmhg,
        "Random forest": lambda x, y, who: (
            RandomForestRegressor(200, min_samples_leaf=5, max_features=0.3, random_state=0)
            .fit(x, y)
            .predict
        ),
        "Guessing the mean": lambda x, y, who: (
            lambda others: np.tile(y.mean(axis=0), (len(others), 1))
        ),
    }
    heading = f"PPG-BP: {len(examples.subjects)} recordings, {examples.refused} refused"
    rows = [(name, examples, fit) for name, fit in fits.items()]
    rows += [(f"{name}, equation 5.1", logarithmic, fit) for name, _, fit in rows[:2]]
    return [
        (heading, *_COLUMNS),
        *(
            (name, *_errors(own.pressures_mmhg, cross_validated(own, fit)))
            for name, own, fit in rows
        ),
    ]


def _patients(setting: Setting) -> dict[str, tuple[Channel, Channel]]:
    """The PPG and arterial line of each who has both; most of the set have no line."""
    found: dict[str, tuple[Channel, Channel]] = {}
    for recording in setting.records("bidmc"):
        numbered = re.match(r"bidmc_?(\d+)", recording.name)
        name = f"bidmc_{numbered[1]}" if numbered else stem(recording)
        # Its WFDB headers end each label with a comma.
        lines = [own for own in recording.channels if own.name.strip(", ") in ("ABP", "ART")]
        if lines and recording.with_role(Role.PPG):
            found.setdefault(name, (ppg_channel(recording), lines[0]))
    return found


def against_arterial_lines(setting: Setting) -> Table:
    table: Table = [("BIDMC", "Windows with good pulses", *_COLUMNS)]
    for name, (ppg, line) in sorted(_patients(setting).items()):
        pulse = analyse_ppg(ppg, PressureModel.load())
        good = np.flatnonzero(np.isfinite(pulse.pressures_mmhg[:, 0]))
        truth = np.array([_arterial_mmhg(line, time_s) for time_s in pulse.times_s]).reshape(-1, 2)
        share = f"{len(good)} of {len(truth)}"
        table.append((name, share, *_errors(truth[good], pulse.pressures_mmhg[good])))
        if len(good):
            shifted, _ = calibrated(
                pulse, [(pulse.times_s[good[0]], truth[good[0], 0], truth[good[0], 1])]
            )
            table.append(
                (
                    f"{name}, calibrated on its first window",
                    share,
                    *_errors(truth[good[1:]], shifted[good[1:]]),
                )
            )
    return table
