"""Tell when files of different formats hold the same recording."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import silent
from fetoscope.formats.reading import read_recording
from fetoscope.formats.shared.pieces import pieces
from fetoscope.values.recording import Channel, Recording, Role

_PREFERRED = (".hea", ".edf", ".bdf")  # they state their rates and units
_LOSSY = ".h5"
_MOST_PADDING_S = 1.0
_MOST_RATE_ERROR = 1e-3
_MOST_ROUNDING = 0.005  # of the range; less than a fetal beat beside the mother's


def without_copies(paths: Sequence[Path]) -> list[Path]:
    """Only namesakes in different formats are opened, and only their samples make them copies."""
    namesakes = defaultdict(list)
    for path in paths:
        if _ending(path) != _LOSSY:
            namesakes[_record_name(path)].append(path)
    copies = {
        copy
        for group in namesakes.values()
        if len(set(map(_ending, group))) > 1
        for copy in _copies(group)
    }
    return [path for path in paths if path not in copies]


def same_values(first: Floats, second: Floats) -> bool:
    """Allowing for another unit, another zero and rounding."""
    known = np.isfinite(first)
    if not np.array_equal(known, np.isfinite(second)):
        return False
    first, second = first[known], second[known]
    flat = [not len(own) or np.ptp(own) == 0 for own in (first, second)]
    if any(flat):
        return all(flat)
    first, second = ((own - own.mean()) / own.std() for own in (first, second))
    return bool(np.abs(first - second).max() <= _MOST_ROUNDING * np.ptp(first))


def _ending(path: Path) -> str:
    return "".join(path.suffixes[-2 if path.suffix.casefold() == ".gz" else -1 :]).casefold()


def _record_name(path: Path) -> str:
    """PhysioNet has `bidmc01.hea` also as `bidmc_01_Signals.csv`."""
    stem = path.name.casefold().removesuffix(_ending(path))
    return re.sub(r"[\W_]|(?<=[_-])signals?$", "", stem)


def _copies(group: list[Path]) -> list[Path]:
    """The one that stays has the most hearts' reference beats, and then the preferred format."""
    ranks = {ending: rank for rank, ending in enumerate(_PREFERRED)}
    opened: dict[Path, Recording] = {}
    for path in sorted(group, key=lambda own: ranks.get(_ending(own), len(ranks))):
        # A table with no time column would have the rate of its namesake.
        for rate_hz in {None: 0} | {own.channels[0].rate_hz: 0 for own in opened.values()}:
            with suppress(FetoscopeError):  # it stays in the list, and fails there with its cause
                opened[path] = read_recording(path, rate_hz)
                break
    kept: list[Path] = []
    for path in sorted(opened, key=lambda own: -len(opened[own].reference)):
        others = (opened[own] for own in kept if _ending(own) != _ending(path))
        if not any(_same_recording(opened[path], other) for other in others):
            kept.append(path)
    return [path for path in opened if path not in kept]


def _same_recording(first: Recording, second: Recording) -> bool:
    """Either may add channels that are no input, such as markers and extracted signals."""
    if abs(first.duration_s - second.duration_s) > _MOST_PADDING_S:
        return False
    with suppress(FetoscopeError, OSError):
        return all(
            any(_same_channel(channel, other) for other in theirs.channels)
            for ours, theirs in ((first, second), (second, first))
            for channel in [own for own in ours.channels if own.role != Role.OTHER] or ours.channels
        ) and any(map(_varies, first.channels))
    return False


def _same_channel(first: Channel, second: Channel) -> bool:
    return abs(first.rate_hz / second.rate_hz - 1) < _MOST_RATE_ERROR and all(
        same_values(first.read_samples(start, stop), second.read_samples(start, stop))
        for start, stop in pieces(min(len(first.samples), len(second.samples)), silent)
    )


def _varies(channel: Channel) -> bool:
    """Flat recordings are all alike."""
    values = (channel.read_samples(*piece) for piece in pieces(len(channel.samples), silent))
    return any(len(np.unique(own[np.isfinite(own)])) > 1 for own in values)
