"""Read LabChart's MATLAB export, in which all channels and blocks lie end to end in `data`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.readers.arrays.variables import Numbers, Texts, Variable, spooled
from fetoscope.formats.shared.limits import check_channel_count, check_duration, check_rate
from fetoscope.formats.tables.table import Column, Table
from fetoscope.formats.timing.units import unix_unit
from fetoscope.values.recording import microvolts_per
from fetoscope.values.samples import Samples

_DAY_OF_1970 = 719529  # as MATLAB counts days
_COMMENT_FIELDS = 5  # channel, block, tick, kind, and the number of its text


def labchart_table(variables: Sequence[Variable], part: str, progress: Progress) -> Table | None:
    """None for any other file."""
    arrays = {own.name: own for own in variables if isinstance(own, Numbers) and own.size}
    texts = {own.name: own.lines for own in variables if isinstance(own, Texts)}
    if not {"data", "datastart", "dataend", "samplerate"} <= set(arrays):
        return None
    if part not in ("", "data"):
        raise FetoscopeError(f"no array of samples is named '{part}'; it has data")
    titles = texts.get("titles") or ("",) * arrays["datastart"].shape[-1]
    check_channel_count(len(titles))
    shape = (arrays["datastart"].size // len(titles), len(titles))

    def grid(name: str, default: float = 0.0) -> Floats:
        """A row for each block, and a column for each channel."""
        values = arrays[name].values().reshape(shape) if name in arrays else np.full(shape, default)
        if not np.all(np.abs(values) < 1e15):
            raise ValueError(f"{name} is not valid")
        return values

    firsts, ends = grid("datastart").astype(np.int64) - 1, grid("dataend").astype(np.int64)
    counts = np.where(firsts < 0, 0, ends - firsts)
    rates_hz = np.where(counts > 0, grid("samplerate"), 0.0)
    if not counts.any() or counts.min() < 0 or ends.max() > arrays["data"].length:
        raise ValueError("its channels do not lie within its data")
    check_rate(float(rates_hz[counts > 0].min()))
    check_rate(rate_hz := float(rates_hz.max()))
    durations_s = (counts / np.where(counts > 0, rates_hz, 1.0)).max(axis=1)
    check_duration(float(durations_s.sum()))
    bounds = np.append(0, np.round(durations_s * rate_hz).astype(np.int64).cumsum())
    data = spooled([arrays["data"]], progress)[0][0]
    units, zeros, gains = grid("unittextmap"), grid("scaleoffset"), grid("scaleunits", 1.0)
    columns, warnings = [], []
    for n in np.flatnonzero(counts.any(axis=0)):
        own_units = [_line(texts.get("unittext", ()), number) for number in units[:, n]]
        unit = own_units[int(np.argmax(counts[:, n] > 0))]
        ratios = [
            _ratio(own, unit) if count else 1.0
            for own, count in zip(own_units, counts[:, n], strict=True)
        ]
        steps = rates_hz[:, n] / rate_hz
        blocks = (firsts[:, n], counts[:, n], steps, zeros[:, n], gains[:, n] * ratios)
        columns.append(Column(titles[n], unit, _Blocks(data, bounds, *blocks)))
        if (slowest_hz := rates_hz[counts[:, n] > 0, n].min()) < rate_hz:
            warnings.append(
                f"{titles[n] or 'A channel'} was sampled at {slowest_hz:g} Hz; its values are"
                f" repeated to give {rate_hz:g} Hz"
            )
    days = arrays["blocktimes"].values() if "blocktimes" in arrays else np.zeros(0)
    stamps_s = (days.clip(0, 1e7) - _DAY_OF_1970) * 86400
    dated = len(days) == len(counts) and all(unix_unit(own) == "s" for own in stamps_s)
    filled = np.flatnonzero(counts.any(axis=1))
    starts_s = stamps_s - stamps_s[filled[0]] if dated else np.full(len(counts), np.nan)
    start_s = round(stamps_s[filled[0]], 3) if dated else None
    return Table(
        "MATLAB (LabChart)",
        tuple(columns),
        rate_hz,
        None if start_s is None else datetime(1970, 1, 1) + timedelta(seconds=start_s),
        _comments(arrays, texts.get("comtext", ()), bounds, rate_hz),
        segment_starts_s={int(bounds[n]): float(starts_s[n]) for n in filled[1:]},
        warnings=tuple(warnings),
        part="data",
        parts=("data",),
    )


def _line(lines: Sequence[str], number: float) -> str:
    return lines[int(number) - 1] if 1 <= number <= len(lines) else ""


def _ratio(unit: str, first: str) -> float:
    if unit == first:
        return 1.0
    if (new := microvolts_per(unit)) and (old := microvolts_per(first)):
        return new / old
    raise FetoscopeError(f"a unit changes from '{first}' to '{unit}'; export each block apart")


def _comments(
    arrays: dict[str, Numbers], texts: Sequence[str], bounds: Ints, rate_hz: float
) -> tuple[tuple[int, str], ...]:
    if "com" not in arrays:
        return ()
    ticks_hz = arrays["tickrate"].values().tolist() if "tickrate" in arrays else []
    notes = []
    for _, block, tick, _, text in arrays["com"].values().reshape(_COMMENT_FIELDS, -1).T.tolist():
        if not 1 <= block < len(bounds):
            raise ValueError("a comment lies in no block")
        n = int(block) - 1
        tick_hz = ticks_hz[n] if n < len(ticks_hz) and ticks_hz[n] > 0 else rate_hz
        row = min(int(bounds[n]) + max(round(tick * rate_hz / tick_hz), 0), int(bounds[-1]))
        notes.append((row, _line(texts, text)))
    return tuple(sorted(notes))


@dataclass(frozen=True, eq=False)
class _Blocks:
    """One channel. `bounds` are the rows at which blocks begin; the rest have a value for each."""

    data: Samples
    bounds: Ints
    firsts: Ints
    counts: Ints
    samples_per_row: Floats
    offsets: Floats
    gains: Floats

    def __len__(self) -> int:
        return int(self.bounds[-1])

    def read(self, start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        for n in np.flatnonzero((self.bounds[:-1] < stop) & (self.bounds[1:] > start)):
            rows = np.arange(max(start, self.bounds[n]), min(stop, self.bounds[n + 1]))
            index = ((rows - self.bounds[n]) * self.samples_per_row[n] + 1e-6).astype(np.int64)
            if len(index := index[index < self.counts[n]] + self.firsts[n]):
                stored = self.data.read(int(index[0]), int(index[-1]) + 1)[index - index[0]]
                values[rows[: len(index)] - start] = (stored + self.offsets[n]) * self.gains[n]
        return values
