"""A monitor's channels on the CTG's grid. They are read whole, so they are kept between states."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.clinical.ctg.contractions import usable_toco
from fetoscope.clinical.ctg.trace import on_grid, plausible
from fetoscope.clinical.monitors.monitor_traces import MonitorTraces, Traces
from fetoscope.values.recording import Channel, Recording, Role
from fetoscope.values.samples import Samples

# A channel is made anew with each change of roles, but its samples stay.
_Channels = tuple[tuple[str, Samples, float], ...]


@dataclass(frozen=True, eq=False)
class Joined:
    """The channel that holds most of a trace, with others of its role in its gaps."""

    values: Floats = field(repr=False)
    names: tuple[str, ...]  # of those that gave anything


def joined(recording: Recording, role: Role) -> Joined | None:
    """Of the mother's rate or the contractions."""
    channels = _channels(recording, role)
    return _joined(channels, role) if channels else None


def monitor_traces(recording: Recording, choice: Traces) -> MonitorTraces:
    fetal, maternal = (_channels(recording, role) for role in (Role.FHR, Role.MHR))
    return _monitor_traces(fetal, maternal, recording.duration_s, choice)


def _channels(recording: Recording, role: Role) -> _Channels:
    return tuple((own.name, own.samples, own.rate_hz) for own in recording.with_role(role))


def _read(channels: _Channels, duration_s: float) -> dict[str, Floats]:
    return {
        name: on_grid(Channel(name, Role.OTHER, rate_hz, "", samples), duration_s)
        for name, samples, rate_hz in channels
    }


@lru_cache(maxsize=4)
def _joined(channels: _Channels, role: Role) -> Joined:
    read = _read(channels, max(len(samples) / rate_hz for _, samples, rate_hz in channels))
    if role == Role.MHR:
        read = usable = {name: plausible(values) for name, values in read.items()}
    else:
        usable = {name: _working_toco(values) for name, values in read.items()}
    best, *others = sorted(read, key=lambda name: -np.isfinite(usable[name]).sum())
    values, names, lacking = read[best], [best], np.isnan(usable[best])
    for name in others:
        if (taken := lacking & np.isfinite(usable[name])).any():
            values, lacking = np.where(taken, read[name], values), lacking & ~taken
            names.append(name)
    return Joined(values, tuple(names))


def _working_toco(toco: Floats) -> Floats:
    varies = len(np.unique(toco[np.isfinite(toco)])) > 1
    return usable_toco(toco) if varies else np.full(len(toco), np.nan)


@lru_cache(maxsize=3)
def _monitor_traces(
    fetal: _Channels, maternal: _Channels, duration_s: float, choice: Traces
) -> MonitorTraces:
    rates = {name: plausible(bpm) for name, bpm in _read(fetal, duration_s).items()}
    if not maternal:
        return MonitorTraces(rates, None, choice)
    hers = _joined(maternal, Role.MHR).values
    lacking = len(rates[fetal[0][0]]) - len(hers)
    return MonitorTraces(rates, np.pad(hers, (0, lacking), constant_values=np.nan), choice)
