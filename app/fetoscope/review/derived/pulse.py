"""A review's PPG: its analysis, and its pressure trend against the cuff readings of the labour."""

from pathlib import Path

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, silent
from fetoscope.pressure.model import PressureModel
from fetoscope.pressure.trend import CAUTION, LOWEST_RATE_HZ, Cuff, analyse_ppg, calibrated
from fetoscope.review.items import Observation
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import PulseAnalysis
from fetoscope.values.recording import Channel, Recording, Role


def ppg_channel(recording: Recording) -> Channel:
    """The PPG, or a recording's only channel if no label says what that is."""
    unnamed = [
        c for c in recording.channels if c.name == "Channel 1" and len(recording.channels) == 1
    ]
    for channel in (*recording.with_role(Role.PPG), *unnamed):
        return channel
    names = ", ".join(channel.name for channel in recording.channels)
    raise FetoscopeError(f"no channel is a PPG; give that role to one of {names}")


def analyse_pulse(
    recording: Recording, model: Path | None = None, progress: Progress = silent
) -> PulseAnalysis | None:
    channels = [
        channel for channel in recording.with_role(Role.PPG) if channel.rate_hz >= LOWEST_RATE_HZ
    ]
    return analyse_ppg(channels[0], PressureModel.load(model), progress) if channels else None


def cuff_readings(state: ReviewState) -> list[Cuff]:
    observed = {(o.time, o.key): o.value for o in state.of_type(Observation) if not o.derived_from}
    return [
        (
            (time - state.start_time).total_seconds(),
            float(value),
            float(observed[time, "diastolic"]),
        )
        for (time, key), value in observed.items()
        if key == "systolic" and (time, "diastolic") in observed and state.start_time
    ]


def pressure_trend(state: ReviewState) -> tuple[Floats, Floats, str] | None:
    """Times, `(window, [systolic, diastolic])`, and the caption that must go with them."""
    if state.pulse is None:
        return None
    pressures_mmhg, cuffs = calibrated(state.pulse, cuff_readings(state))
    error = "/".join(f"{each:.0f}" for each in state.pulse.error_mmhg)
    standing = (
        f"shifted to the cuff; mean error without that {error} mmHg"
        if cuffs
        else f"mean error {error} mmHg"
    )
    return state.pulse.times_s, pressures_mmhg, f"Pressure from the PPG ({standing}): {CAUTION}"
