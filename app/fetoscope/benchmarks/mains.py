"""The default method under added mains, against the same records without it and a fixed notch."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import scipy

from fetoscope.base.arrays import Floats
from fetoscope.benchmarks.setting import Setting, Table, matched
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.dsp.mains.removal import without_mains
from fetoscope.dsp.mains.search import folded_hz
from fetoscope.evaluation.made_up.hum import Hum, with_hum
from fetoscope.extraction.pipeline import run_method
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.recording import Recording

HUMS = {
    "500 µV, 50.15–50.35 Hz": Hum(),
    "500 µV, 58–60 Hz within 5 s, swelling": Hum(500, 59, 1, 5, swell=0.4),
    "3 mV, 48.2 Hz": Hum(3000, 48.2),
    "500 µV, on and off every 9 s": Hum(switch_s=9),
    "Harmonics only": Hum(200, 59.9, harmonics=(0, 0.5, 1, 0, 0.5)),
}
_LOW_RATES_HZ = (125, 128, 200, 250, 256)
_SIMULATED = 6
_NOTCH_WIDTH_HZ = 1.0


def run(setting: Setting) -> Iterator[Table]:
    """The last two columns are the median RMS by which a lead differs from its own clean self."""
    columns = ("Added mains", "Mean F1", "Lowest", "Left, µV", "Left by a fixed notch, µV")
    records = setting.records("cinc2013")
    table: Table = [("Set", *columns)]
    for name, hum in {"None": None, **HUMS}.items():
        table.append(("cinc2013", name, *_figures(records, hum, setting)))
    yield table
    table = [("Simulated at", *columns)]
    for rate_hz in _LOW_RATES_HZ:
        scenarios = (Scenario(seed, rate_hz=rate_hz) for seed in range(_SIMULATED))
        records = [simulate(scenario, components=False) for scenario in scenarios]
        hums = {f"500 µV, {hz:g} ± 0.1 Hz": replace(Hum(), frequency_hz=hz) for hz in (50.25, 59.8)}
        for name, hum in {"None": None, **hums}.items():
            table.append((f"{rate_hz} Hz", name, *_figures(records, hum, setting)))
    yield table


def _figures(records: Sequence[Recording], hum: Hum | None, setting: Setting) -> tuple[str, ...]:
    f1, left_uv = [], []
    for seed, record in enumerate(setting.each(records)):
        plain = with_hum(record, Hum(0))
        hummed = with_hum(record, hum, seed) if hum else plain
        f1.append(matched(record, run_method(hummed)).f1)
        if hum:
            rate_hz = plain.channels[0].rate_hz
            before, after = plain.channels[0].read(), hummed.channels[0].read()
            followed = without_mains(after, rate_hz)[0] - without_mains(before, rate_hz)[0]
            notched = _notched(bridge(after) - bridge(before), rate_hz, hum)
            left_uv.append(
                [band_pass(bridge(rest), rate_hz, 3, 150).std() for rest in (followed, notched)]
            )
    sizes = [f"{size_uv:.1f}" for size_uv in np.median(left_uv, axis=0)] if hum else ["", ""]
    return f"{np.mean(f1):.2f}", f"{min(f1):.1f}", *sizes


def _notched(values: Floats, rate_hz: float, hum: Hum) -> Floats:
    """At the nominal frequency and each harmonic that the hum has, wherever that is folded to."""
    for harmonic in np.flatnonzero(hum.harmonics) + 1:
        line_hz = float(folded_hz(harmonic * round(hum.frequency_hz, -1), rate_hz))
        if 0 < line_hz < rate_hz / 2:
            b, a = scipy.signal.iirnotch(line_hz, line_hz / _NOTCH_WIDTH_HZ, fs=rate_hz)
            values = scipy.signal.filtfilt(b, a, values)
    return values
