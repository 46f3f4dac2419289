"""Gather the sources that are no hearts from window to window, into stretches of a recording."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.leads import RATE_HZ
from fetoscope.extraction.conditioning import Conditioned
from fetoscope.values.attribution import OtherSource, Owner
from fetoscope.values.recording import Beats

_LONGEST_GAP_S = 10.0
_SAME_RATE = 0.08
_NOTABLE_MAINS_UV = 50.0  # nearly every recording has a little
_NOTABLE_FOLDED_UV = 10.0  # folded, it may lie anywhere in a heart's band


class OtherSources:
    def __init__(self) -> None:
        self._found: list[OtherSource] = []

    def result(self) -> tuple[OtherSource, ...]:
        return tuple(sorted(self._found, key=lambda source: source.start_s))

    def add_conditioned(self, conditioned: Conditioned, start_s: float, end_s: float) -> None:
        mains, none = conditioned.mains, Beats.certain()
        if mains and mains.size_uv >= (_NOTABLE_FOLDED_UV if mains.folded else _NOTABLE_MAINS_UV):
            evidence: tuple[str, ...] = ("it has the frequency of the mains",)
            evidence += ("the sampling rate folds it",) * mains.folded
            self._add(
                OtherSource(
                    Owner.DEVICE, start_s, end_s, mains.frequency_hz, "mains", evidence, none
                )
            )
        for lead in conditioned.foreign:
            name = f"{lead.kind} in {lead.name}"
            self._add(
                OtherSource(
                    Owner.DEVICE, start_s, end_s, lead.rate_hz, name, (lead.evidence,), none
                )
            )

    def add_interferers(
        self, interferers: Iterable[Interferer], first_s: float, start_s: float, end_s: float
    ) -> None:
        """Their window began at `first_s`, and its own part is `start_s` to `end_s`."""
        for own in (interferer for interferer in interferers if not interferer.is_leftover):
            whole = OtherSource(
                own.owner, start_s, end_s, own.rate_hz, own.name, own.evidence, Beats.certain()
            )
            if len(own.centres) == 0:
                self._add(whole)
            times_s = first_s + own.centres / RATE_HZ
            for run_s in _runs(times_s[(times_s >= start_s) & (times_s < end_s)]):
                beats = Beats.certain(run_s if own.could_be_a_heart else ())
                span_s = max(run_s[0] - 0.05, start_s), min(run_s[-1] + 0.05, end_s)
                self._add(replace(whole, start_s=span_s[0], end_s=span_s[1], beats=beats))

    def _add(self, new: OtherSource) -> None:
        for index, old in reversed(list(enumerate(self._found))):
            if _continues(old, new):
                self._found[index] = _joined(old, new)
                return
        self._found.append(new)


def _runs(times_s: Floats) -> list[Floats]:
    runs = np.split(times_s, np.flatnonzero(np.diff(times_s) > _LONGEST_GAP_S) + 1)
    return [run for run in runs if len(run)]


def _continues(old: OtherSource, new: OtherSource) -> bool:
    # Two trains at the same time are two sources, however alike.
    after = new.start_s > old.end_s - 0.2 or len(new.beats) == 0
    near = after and new.start_s - old.end_s < _LONGEST_GAP_S
    alike = abs(new.rate_hz - old.rate_hz) <= _SAME_RATE * old.rate_hz
    return near and alike and (old.owner, old.name) == (new.owner, new.name)


def _joined(old: OtherSource, new: OtherSource) -> OtherSource:
    lengths_s = [own.end_s - own.start_s + 1e-9 for own in (old, new)]
    later_s = new.beats.times_s[new.beats.times_s > np.max(old.beats.times_s, initial=-1) + 0.1]
    return replace(
        old,
        end_s=max(old.end_s, new.end_s),
        rate_hz=float(np.average([old.rate_hz, new.rate_hz], weights=lengths_s)),
        evidence=(old if lengths_s[0] >= lengths_s[1] else new).evidence,
        beats=Beats.certain(np.r_[old.beats.times_s, later_s]),
    )
