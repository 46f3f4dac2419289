"""Know a recording by a few stretches of its samples, whatever its name, header or length.

Reviews and model cards store signatures, so the way that they are worked out must not change.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from fetoscope.base.errors import FetoscopeError
from fetoscope.values.recording import Channel, Recording, Role

# The hashes of the stretches that begin at sample 0, 256, 512, 1024 and so on.
Signature = tuple[tuple[str, ...], ...]

_STRETCH = 256
_CHANNELS_STORED = 4
_LEAST_LEVELS = 6
_STRETCHES_JUDGED = 3


def short_signature(recording: Recording) -> Signature:
    """Of the main channels, to be stored."""
    known = [c for c in recording.channels if c.role != Role.OTHER] or recording.channels
    longest = max((len(channel.samples) for channel in known), default=0)
    return _signature([c for c in known if len(c.samples) == longest][:_CHANNELS_STORED])


def full_signature(recording: Recording) -> Signature:
    """Of every channel, so that it matches a stored one after a change of labels or order."""
    return _signature(recording.channels)


def matches(stored: Signature, full: Signature) -> bool:
    """The latest stretches that both have decide: a device may begin every file alike."""
    shared = [(old, new) for old, new in zip(stored, full, strict=False) if old and new]
    found = [own in new for old, new in shared[-_STRETCHES_JUDGED:] for own in old]
    return 2 * sum(found) > len(found)


def signature_from_json(stored: Any) -> Signature:
    return tuple(tuple(bytes.fromhex(own).hex() for own in hashes) for hashes in stored)


def _signature(channels: Sequence[Channel]) -> Signature:
    longest = max((len(channel.samples) for channel in channels), default=0)
    rungs, start = [], 0
    while start + _STRETCH <= longest:
        rungs.append(tuple(filter(None, (_hash(channel, start) for channel in channels))))
        start = max(2 * start, _STRETCH)
    return tuple(rungs)


def _hash(channel: Channel, start: int) -> str:
    """Of the samples' ranks, which gain and offset leave alone. Empty if any file could have it."""
    try:
        values = channel.read_samples(start, start + _STRETCH)
    except (FetoscopeError, OSError):  # a damaged stretch tells nothing, and the others may
        return ""
    levels, ranks = np.unique(values, return_inverse=True)
    steps = np.diff(ranks)
    turns = min(np.sum(steps > 0), np.sum(steps < 0))
    if np.isfinite(levels).sum() < _LEAST_LEVELS or turns < _LEAST_LEVELS:  # flat, or a counter
        return ""
    return hashlib.sha256(ranks.astype("<u2").tobytes()).hexdigest()[:8]
