"""Devices and undecided trains, as events and in a few words."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.phrases import lasting
from fetoscope.clinical.events import Event, Kind
from fetoscope.values.attribution import OtherSource, Owner

_SAME_RATE = 0.05
_JOINED_S = 5.0
_FASTEST_HEART_HZ = 6.0


def by_source(others: Iterable[OtherSource]) -> list[list[OtherSource]]:
    """Stretches of the same name and nearly the same rate are one source. The longest is first."""
    groups: list[list[OtherSource]] = []
    for other in sorted(others, key=lambda own: own.start_s):
        for group in groups:
            last = group[-1]
            if (last.owner, last.name) == (other.owner, other.name) and math.isclose(
                last.rate_hz, other.rate_hz, rel_tol=_SAME_RATE
            ):
                group.append(other)
                break
        else:
            groups.append([other])
    return sorted(groups, key=lambda group: -total_s(group))


def total_s(others: Iterable[OtherSource]) -> float:
    return stretches.total_s(stretches.merged((own.start_s, own.end_s) for own in others))


def title_of(source: Sequence[OtherSource]) -> str:
    """Such as "pulses at 2 Hz (120 a minute)"."""
    rate_hz = _rate_hz(source)
    per_minute = f" ({60 * rate_hz:.0f} a minute)" if rate_hz <= _FASTEST_HEART_HZ else ""
    return f"{source[0].name} at {round(rate_hz, 2):g} Hz{per_minute}"


def described(source: Sequence[OtherSource]) -> str:
    return f"{title_of(source)} for {lasting(total_s(source))}"


def evidence_of(source: Sequence[OtherSource]) -> tuple[str, ...]:
    """That of its longest stretch: the others say much the same, with other figures."""
    return max(source, key=lambda own: own.end_s - own.start_s).evidence


def find_other_sources(others: Iterable[OtherSource]) -> list[Event]:
    events = []
    for source in by_source(others):
        kind = Kind.INTERFERENCE if source[0].owner == Owner.DEVICE else Kind.UNATTRIBUTED
        for start_s, end_s in stretches.merged(((o.start_s, o.end_s) for o in source), _JOINED_S):
            part = [own for own in source if start_s <= own.start_s < end_s]
            rate_hz, evidence = _rate_hz(part), evidence_of(part)
            events.append(
                Event(kind, start_s, end_s, title_of(part), rate_hz=rate_hz, evidence=evidence)
            )
    return events


def _rate_hz(source: Sequence[OtherSource]) -> float:
    return float(np.median([own.rate_hz for own in source]))
