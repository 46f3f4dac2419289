"""BrainFlow writes no heading. The OpenBCI boards are known by the shape of their rows."""

import re
from collections.abc import Sequence

from fetoscope.formats.tables.heading import Heading, Signal
from fetoscope.formats.timing.units import unix_unit
from fetoscope.values.recording import Role

_LEADS_BY_WIDTH = {15: 4, 24: 8, 32: 16}  # Ganglion, Cyton, and Cyton with Daisy
_HIGHEST_COUNT = 255


def read_heading(lines: Sequence[str]) -> Heading | None:
    try:
        row = [float(cell) for cell in re.split("[\t,]", "".join(lines[1:2]).strip())]
        float(re.split("[\t,]", lines[0])[0])
    except ValueError:
        return None
    count = _LEADS_BY_WIDTH.get(len(row))
    if not count or row[0] not in range(_HIGHEST_COUNT + 1) or unix_unit(row[-2]) != "s":
        return None
    others = (f"Other {n}" for n in range(1, len(row) - count - 5))
    after = "Accel X", "Accel Y", "Accel Z", *others, "Timestamp", "Marker"
    signals = (
        Signal("Sample Index", role=Role.OTHER),
        *(Signal(f"EXG Channel {n}", "µV") for n in range(count)),
        *(Signal(name, role=Role.OTHER) for name in after),
    )
    return Heading("BrainFlow text", 0, signals)
