"""The OpenBCI GUI: `%` lines, then a counter, the leads in µV, and further columns."""

import re
from collections.abc import Sequence
from itertools import takewhile

from fetoscope.formats.tables.heading import Heading, Signal
from fetoscope.formats.tables.stated_rate import stated_rate_hz
from fetoscope.values.recording import Role


def read_heading(lines: Sequence[str]) -> Heading | None:
    own = list(takewhile(lambda line: line.startswith("%"), lines))
    stated = re.search(r"Number of channels = (\d{1,3})\b", "\n".join(own))
    if not stated or not own[0].startswith("%OpenBCI"):
        return None
    count, below = int(stated[1]), "".join(lines[len(own) : len(own) + 1])
    named = below.startswith("Sample Index")
    names = [name.strip() for name in below.split(",")] if named else []
    names = names or ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
    signals = (
        Signal(name, "µV") if 0 < n <= count else Signal(name, role=Role.OTHER)
        for n, name in enumerate(names)
    )
    return Heading("OpenBCI text", len(own) + named, tuple(signals), stated_rate_hz(own))
