"""Stretches without a fetal signal, and why where that can be told."""

from collections.abc import Sequence

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical.events import Event, Kind
from fetoscope.values.attribution import LossCause

_LEAST_SHARE = 0.1  # a cause that only brushes a loss does not explain it
_WHOLE_SHARE = 0.9


def find_signal_loss(
    loss_s: Floats, unreadable_s: Floats, causes: Sequence[LossCause]
) -> list[Event]:
    by_hand = stretches.overlaps(unreadable_s, loss_s[:, 0], loss_s[:, 1])
    by_cause = _by_cause(causes)
    events = []
    for (start_s, end_s), marked in zip(loss_s.tolist(), by_hand.tolist(), strict=True):
        whose = _marking(unreadable_s, start_s, end_s) if marked else ""
        reasons = [whose, _why(np.array([[start_s, end_s]]), by_cause)]
        events.append(Event(Kind.SIGNAL_LOSS, start_s, end_s, "; ".join(filter(None, reasons))))
    return events


def _marking(unreadable_s: Floats, start_s: float, end_s: float) -> str:
    marked_s = stretches.total_s(stretches.clipped(unreadable_s, start_s, end_s))
    return "partly " * (marked_s < _WHOLE_SHARE * (end_s - start_s)) + "marked unreadable"


def why_lost(loss_s: Floats, causes: Sequence[LossCause]) -> str:
    """Such as "because of mains and noise", the longest first; empty if that cannot be told."""
    return _why(loss_s, _by_cause(causes))


def _by_cause(causes: Sequence[LossCause]) -> dict[str, Floats]:
    return {
        name: stretches.merged((own.start_s, own.end_s) for own in causes if own.cause == name)
        for name in dict.fromkeys(own.cause for own in causes)
    }


def _why(loss_s: Floats, by_cause: dict[str, Floats]) -> str:
    lost_s = stretches.total_s(loss_s)
    if not by_cause or lost_s == 0:
        return ""
    shares = {
        name: sum(stretches.total_s(stretches.clipped(rows, *row)) for row in loss_s) / lost_s
        for name, rows in by_cause.items()
    }
    names = sorted((n for n in shares if shares[n] >= _LEAST_SHARE), key=lambda n: -shares[n])
    if not names:
        return ""
    return "partly " * (sum(shares[n] for n in names) < 0.5) + f"because of {' and '.join(names)}"
