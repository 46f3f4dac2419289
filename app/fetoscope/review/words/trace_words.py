"""What was made of a monitor's several channels, and on what grounds."""

from itertools import combinations

import numpy as np

from fetoscope.base.phrases import elapsed, lasting
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.clinical.monitors.monitor_traces import LeftOut, MonitorTraces, Traces
from fetoscope.clinical.monitors.trace_agreement import Agreement
from fetoscope.review.ctg.slow_channels import joined
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import FETUSES, Heart, Role

_LEAST_DOUBT_S = 60.0


def decision(traces: MonitorTraces) -> str:
    """Empty where only one channel holds a trace, and nothing was decided."""
    first, *others = traces.groups
    by = " by the reviewer" * (traces.choice != Traces.AUTO)
    if others:
        grounds = _grounds(traces.between(first, others[0]))
        return (
            f"Taken for twins{by}: A is {_listed(first)} and B is {_listed(others[0])}; {grounds}"
        )
    if len(first) > 1:
        grounds = _grounds([traces.agreements[pair] for pair in combinations(first, 2)])
        return f"{_listed(first)} are taken for one fetus{by}, and merged; {grounds}"
    return ""


def doubts(traces: MonitorTraces) -> list[tuple[str, str]]:
    """What may be a heart, but is in no figure. Each in full and in brief."""
    found = [
        (
            f"{_listed(group)} seems to be a further fetus, and is in no figure; to review it,"
            " set another fetal rate channel to not used",
            f"{_listed(group)} seems to be a further fetus, and is not shown",
        )
        for group in traces.groups[2:]
    ]
    for own in (own for fetus in traces.fetuses for own in fetus.left_out):
        if _lasting_s(own) >= _LEAST_DOUBT_S:
            risk = "if there are twins, one is unheard there"
            if not own.is_maternal:
                risk = "check which of the two rates is true"
            found.append((f"{_left_out(own)}; {risk}", f"{own.channel} {_fault(own)}"))
    for group in traces.groups[:2]:
        for pair in combinations(group, 2):
            agreement = traces.agreements[pair]
            if traces.choice == Traces.AUTO and agreement.is_doubtful:
                brief = f"{_listed(list(pair))} differ for {lasting(agreement.apart_s)}"
                text = f"{brief}: too little to tell twins from a sensor's fault"
                found.append((text, f"{brief}: twins?"))
    return found


def channel_evidence(state: ReviewState) -> dict[Heart, list[str]]:
    """For each heart of a monitor's trace that had several channels to come from."""
    found: dict[Heart, list[str]] = {}
    if (traces := state.monitor) is None:
        return found
    if len(traces.channels) > 1:
        empty = [name for name in traces.channels if name not in traces.in_use]
        for fetus, group, trace in zip(FETUSES, traces.groups, traces.fetuses, strict=False):
            found[fetus] = [f"from {_listed(group)}", *map(_left_out, trace.left_out)]
        found[Heart.FETAL] += [f"{name} holds no trace" for name in empty]
        if traces.has_twins and traces.maternal is None:
            found[Heart.FETAL_B].append("no rate of the mother to check either trace against")
    if hers := chosen_channels(state, Role.MHR):
        found[Heart.MATERNAL] = [hers]
    return found


def chosen_channels(state: ReviewState, role: Role) -> str:
    """Empty unless there were several to choose from."""
    several = len(state.recording.with_role(role)) > 1
    used = joined(state.recording, role) if several else None
    return f"from {_listed(list(used.names))}" if used else ""


def _listed(names: list[str]) -> str:
    return " and ".join(names)


def _grounds(found: list[Agreement]) -> str:
    own = max(found, key=lambda own: own.together_s, default=None)
    if own is None or own.together_s == 0:
        return "they are never present together"
    shares = (
        ("agree", own.same_s),
        ("differ", own.apart_s),
        ("are a rate and its half", own.halved_s),
        ("include the mother's rate", own.maternal_s),
    )
    parts = (
        f"{words} for {share_s / own.together_s:.0%}"
        for words, share_s in sorted(shares, key=lambda share: -share[1])
        if share_s >= 0.01 * own.together_s
    )
    return f"of {lasting(own.together_s)} together, they {', '.join(parts)}"


def _lasting_s(own: LeftOut) -> float:
    return float(np.isfinite(own.bpm).sum() / GRID_RATE_HZ)


def _fault(own: LeftOut) -> str:
    if own.is_maternal:
        return "follows the mother's rate"
    return f"is half or twice the other trace, at {np.nanmedian(own.bpm):.0f} bpm"


def _left_out(own: LeftOut) -> str:
    start_s = np.argmax(np.isfinite(own.bpm)) / GRID_RATE_HZ
    when = f"for {lasting(_lasting_s(own))} from {elapsed(float(start_s))}"
    return f"{own.channel} {_fault(own)}, and is left out {when}"
