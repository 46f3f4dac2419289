"""PLUX OpenSignals (BITalino and biosignalsplux): one line of JSON describes each device."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.tables.heading import Heading, Signal
from fetoscope.formats.tables.written_times import read_stamp
from fetoscope.values.recording import Role

# The supply in volts over the ECG sensor's gain, which is the converter's span in volts.
_BITALINO_SPAN_V, _PLUX_SPAN_V = 3.3 / 1100, 3.0 / 1019
_COULD_BE_LEADS = ("ECG", "EMG", "EEG", "EGG", "RAW", "CUSTOM")


def read_heading(lines: Sequence[str]) -> Heading | None:
    if len(lines) < 3 or not lines[0].startswith("# OpenSignals Text File Format"):
        return None
    try:
        devices = sorted(json.loads(lines[1][1:]).values(), key=lambda own: own.get("position", 0))
        signals = tuple(signal for device in devices for signal in _signals(device))
        first = devices[0]
        start = read_stamp(f"{first.get('date')} {first.get('time')}")
        rate_hz = float(first.get("sampling rate", 0)) or None
        notes = tuple(str(own["comments"]) for own in devices if own.get("comments"))
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise FetoscopeError(f"its OpenSignals heading is damaged ({error})") from error
    line_count = 2 + lines[2].startswith("#")
    moment = start.moment if start else None
    return Heading("OpenSignals text", line_count, signals, rate_hz, moment, notes=notes)


def _signals(device: dict[str, Any]) -> Iterator[Signal]:
    """The lists of sensors and of resolutions both end with the last column."""
    names, sensors = device["column"], device.get("sensor") or ["RAW"] * len(device["label"])
    span_v = _BITALINO_SPAN_V if "bitalino" in device.get("device", "") else _PLUX_SPAN_V
    for from_end, name in enumerate(map(str, names), start=-len(names)):
        sensor = str(sensors[from_end]).upper() if -from_end <= len(sensors) else ""
        if sensor.startswith("ECG") and device.get("convertedValues"):
            yield Signal(name, "mV")
        elif sensor.startswith("ECG"):
            levels = 2.0 ** device["resolution"][from_end]
            yield Signal(name, "mV", gain=1000 * span_v / levels, zero=levels / 2)
        elif sensor.startswith(_COULD_BE_LEADS):
            yield Signal(name)
        else:
            yield Signal(name, role=Role.PPG if sensor.startswith("BVP") else Role.OTHER)
