"""Choose among the rates that the user, a heading and a time column give."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.errors import RateNeededError
from fetoscope.formats.timing.stamps import StampFit

_SAME = 0.001
_CRYSTAL = 0.01  # a converter's clock may differ by this much from its nominal rate
_ROUNDING = 2e-4
_USUAL_HZ = (120, 130, 180, 200, 250, 256, 300, 320, 333.3, 350, 750, 1250)  # and their octaves


@dataclass(frozen=True)
class Rate:
    hz: float
    own_hz: float  # as the file has it, where it has any
    period: float  # in the unit of the stamps
    warnings: tuple[str, ...] = ()
    in_doubt: bool = False


def settled_rate(
    given_hz: float | None,
    stated_hz: float | None,
    fit: StampFit | None,
    seconds_per_unit: float | None,
    span: int,
) -> Rate:
    """The user's goes first. A stated rate goes before that of arrival stamps, if they are near."""
    own_hz, source, warnings, period = stated_hz, "The file states", [], fit.period if fit else 0.0
    if fit and seconds_per_unit:
        measured_hz = _round_hz(fit, seconds_per_unit, span)
        period = 1 / measured_hz / seconds_per_unit
        arrival = not fit.is_sample_clock
        slack = max(_CRYSTAL if arrival else _SAME, 4 * fit.period_error / fit.period)
        if not stated_hz or abs(measured_hz / stated_hz - 1) > slack:
            # Arrival stamps that run slow may hide losses; a sample clock outranks a heading.
            if stated_hz and arrival and 0.5 < measured_hz / stated_hz < 1:
                outcome = "the stated rate is used, but samples may be missing at unknown places"
            else:
                own_hz, source, outcome = measured_hz, "The time column gives", "that is used"
            if arrival and not (stated_hz or given_hz or _is_usual(measured_hz)):
                warnings.append(
                    f"Arrival stamps give the unusual rate of {measured_hz:g} Hz; if the true rate"
                    " is higher, samples are missing at unknown places (--rate HZ)"
                )
            if stated_hz and not given_hz:
                warnings.append(
                    f"The file states {stated_hz:g} Hz and its time column gives"
                    f" {measured_hz:g} Hz; {outcome}"
                )
    if not (hz := given_hz or own_hz):
        raise RateNeededError(
            "does not say how fast it was sampled, so the rate is needed (--rate HZ)"
        )
    in_doubt = bool(warnings)
    if own_hz and abs(hz / own_hz - 1) > _SAME:
        warnings.append(f"{source} {own_hz:g} Hz; the {hz:g} Hz that you gave is used instead")
    return Rate(float(hz), own_hz or hz, period, tuple(warnings), in_doubt)


def _is_usual(rate_hz: float) -> bool:
    octaves = np.log2(rate_hz / np.array(_USUAL_HZ))
    return bool(np.min(np.abs(octaves - np.round(octaves))) < _CRYSTAL)


def _round_hz(fit: StampFit, seconds_per_unit: float, span: int) -> float:
    """The roundest rate that the stamps cannot tell from the measured one."""
    rate_hz, length = 1 / fit.period / seconds_per_unit, span * fit.period
    slack = max(
        4 * fit.period_error / fit.period,
        fit.jitter / length,
        min(fit.coarsest_tick / length, _ROUNDING) if fit.coarsest_tick > 1.5 * fit.period else 0,
        1e-7 / seconds_per_unit / length,
        1e-9,
    )
    usual = [25.0 * round(rate_hz / 25, 0), float(2 ** np.round(np.log2(rate_hz)))]
    usual.sort(key=lambda hz: abs(hz - rate_hz))
    rounded = usual + [round(rate_hz, decimals) for decimals in range(7)]
    return float(next((hz for hz in rounded if abs(hz / rate_hz - 1) <= min(slack, 0.02)), rate_hz))
