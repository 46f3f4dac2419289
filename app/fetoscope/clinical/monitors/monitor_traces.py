"""Sort a monitor's fetal rate channels into fetuses, and give each fetus its trace."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import combinations, product

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.clinical.monitors.false_traces import false_parts
from fetoscope.clinical.monitors.trace_agreement import Agreement, compare
from fetoscope.clinical.monitors.trace_merging import merge

_FILLER_BPM = 240.0  # some monitors fill a channel that is not in use with their highest value


class Traces(StrEnum):
    """What several fetal rate channels are taken for. The values are stored in users' files."""

    AUTO = "auto"
    TWINS = "twins"
    ONE = "one"


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The part of a channel that another sensor on the same fetus shows to be false."""

    channel: str
    is_maternal: bool  # or else half or twice the rate
    bpm: Floats  # NaN elsewhere


@dataclass(frozen=True, eq=False)
class FetalTrace:
    bpm: Floats
    left_out: tuple[LeftOut, ...]


@dataclass(frozen=True, eq=False)
class MonitorTraces:
    """Rates are on the CTG's grid, of one length, with NaN for no signal."""

    channels: Mapping[str, Floats] = field(repr=False)
    maternal: Floats | None = field(repr=False)
    choice: Traces

    @cached_property
    def in_use(self) -> list[str]:
        return [name for name, bpm in self.channels.items() if _holds_trace(bpm)]

    @cached_property
    def agreements(self) -> dict[tuple[str, str], Agreement]:
        """Of each pair in use, in the file's order."""
        return {
            (first, second): compare(self.channels[first], self.channels[second], self.maternal)
            for first, second in combinations(self.in_use, 2)
        }

    def between(self, these: list[str], those: list[str]) -> list[Agreement]:
        pairs = (own for a, b in product(these, those) for own in ((a, b), (b, a)))
        return [self.agreements[pair] for pair in pairs if pair in self.agreements]

    @cached_property
    def groups(self) -> list[list[str]]:
        """The channels of each heart, in the file's order. There may be more than two hearts."""
        names = list(self.channels)
        if self.choice == Traces.ONE or len(names) < 2:
            return [self.in_use or names[:1]]
        groups = self._grouped([])
        if self.choice == Traces.TWINS and len(groups) < 2:
            two = [*self.in_use, *(name for name in names if name not in self.in_use)][:2]
            groups = self._grouped([[name] for name in sorted(two, key=names.index)])
        return groups or [names[:1]]

    def _grouped(self, groups: list[list[str]]) -> list[list[str]]:
        for name in self.in_use:
            if any(name in group for group in groups):
                continue
            fits = {
                number: sum(own.same_s - own.apart_s for own in found)
                for number, found in enumerate(self.between([name], group) for group in groups)
                if not any(own.are_twins for own in found)
            }
            if fits:
                groups[max(fits, key=fits.__getitem__)].append(name)
            else:
                groups.append([name])
        return groups

    @property
    def has_twins(self) -> bool:
        return len(self.groups) > 1

    @cached_property
    def fetuses(self) -> list[FetalTrace]:
        """The first two."""
        return [self._merged(group) for group in self.groups[:2]]

    @property
    def awaits_merging(self) -> bool:
        """Merging takes seconds on a long recording, so the window leaves it to a worker."""
        return "fetuses" not in vars(self) and any(len(group) > 1 for group in self.groups)

    def _merged(self, group: list[str]) -> FetalTrace:
        bpm, left_out = self.channels[group[0]], []
        if len(self.channels) > 1 and group[0] not in self.in_use:
            bpm = np.full(len(bpm), np.nan)
        for number, name in enumerate(group[1:], start=1):
            names = " and ".join(group[:number]), name
            traces = np.array([bpm, self.channels[name]])
            hers, miscounted = false_parts(traces, self.maternal)
            left_out += [
                LeftOut(source, is_maternal, np.where(mask, values, np.nan))
                for is_maternal, masks in ((True, hers), (False, miscounted))
                for source, values, mask in zip(names, traces, masks, strict=True)
                if mask.any()
            ]
            bpm = merge(np.where(hers | miscounted, np.nan, traces))
        return FetalTrace(bpm, tuple(left_out))

    @cached_property
    def one_heart_s(self) -> Floats:
        """Where the sensors of twins are both on one of them."""
        found = self.between(*self.groups[:2]) if self.has_twins else []
        return stretches.merged(row for own in found for row in own.one_heart_s)


def _holds_trace(bpm: Floats) -> bool:
    known = bpm[np.isfinite(bpm)]
    return len(known) > 0 and not known.min() == known.max() >= _FILLER_BPM
