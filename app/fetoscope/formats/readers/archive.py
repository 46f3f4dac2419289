"""Read a B-spline archive, a block at a time. Its layout is described in docs/formats.md."""

import zlib
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import elapsed
from fetoscope.base.progress import Progress
from fetoscope.compression.block import Block, decode_block
from fetoscope.formats.shared.binary import read_exactly
from fetoscope.formats.shared.gestation import gestation_in, without_gestation
from fetoscope.formats.shared.hdf5 import ARCHIVE, read_hdf5, read_json
from fetoscope.formats.shared.limits import check_channel_count, check_duration, check_rate
from fetoscope.values.recording import Beats, Channel, Heart, Note, Recording, Role
from fetoscope.values.samples import ArraySamples, Samples

VERSION = 2
TICKS_PER_S = 10_000  # of reference beats
_LONGEST_BLOCK_S = 200


@dataclass(frozen=True, eq=False)
class _SplineSamples:
    path: Path
    edges: Ints  # of the blocks, in samples
    places: Ints  # of the blocks, in the file
    checksums: Ints
    held: Floats  # rows of (start, stop, value): runs that are flat, clipped or missing

    def __len__(self) -> int:
        return int(self.edges[-1])

    def raw(self, index: int) -> bytes | None:
        raw = read_exactly(
            self.path, int(self.places[index]), int(self.places[index + 1] - self.places[index])
        )
        return raw if zlib.crc32(raw) == self.checksums[index] else None

    def read(self, start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        first, last = np.searchsorted(self.edges, [start, stop - 1], side="right") - 1
        for index in range(first, last + 1):
            if block := _block(self, index):
                origin = self.edges[index]
                low, high = max(start, origin), min(stop, self.edges[index + 1])
                values[low - start : high - start] = block.read(low - origin, high - origin)
        for low, high, value in self.held[(self.held[:, 0] < stop) & (self.held[:, 1] > start)]:
            values[int(max(low - start, 0)) : int(min(high, stop) - start)] = value
        return values


@lru_cache(maxsize=128)
def _block(samples: _SplineSamples, index: int) -> Block | None:
    raw, length = samples.raw(index), int(samples.edges[index + 1] - samples.edges[index])
    try:
        return decode_block(raw, length) if raw else None
    except ValueError as error:
        raise FetoscopeError(f"{samples.path}: block {index + 1} is not valid: {error}") from error


def read_archive(path: Path, progress: Progress) -> Recording:
    """A damaged stretch is named in a warning and read as missing; the rest opens."""
    with read_hdf5(path, ARCHIVE, VERSION) as file:
        about = read_json(file, "about")
        check_channel_count(len(about["channels"]))
        channels = [
            _channel(path, file[f"channels/{n}"], own) for n, own in enumerate(about["channels"])
        ]
        warnings = []
        for index, channel in enumerate(channels):
            progress(index / len(channels))
            warnings += _damage(channel)
        return Recording(
            channels=tuple(channels),
            format="B-spline archive",
            signal_files=(path,),
            start_time=about["start_time"] and datetime.fromisoformat(about["start_time"]),
            time_zone=str(about.get("time_zone", "")),
            patient=without_gestation(str(about["patient"])),
            gestation=gestation_in(str(about["patient"])),
            details={key: str(text) for key, text in dict(about.get("details", {})).items()},
            reference={Heart(heart): _beats(own) for heart, own in about["reference"].items()},
            notes=tuple(
                Note(float(at_s), str(text), float(for_s)) for at_s, text, for_s in about["notes"]
            ),
            warnings=(*warnings, "The signals were compressed with loss"),
            simulated=bool(about["simulated"]),
        )


def _beats(stored: dict[str, Any]) -> Beats:
    times_s = np.cumsum(np.abs(np.array(stored["ticks"], dtype=np.int64))) / TICKS_PER_S
    confidence, symbols = (
        np.array(stored["confidence"], dtype=float),
        tuple(map(str, stored["symbols"])),
    )
    if len(confidence) != len(times_s) or len(symbols) not in (0, len(times_s)):
        raise ValueError("its reference beats are incomplete")
    return Beats(times_s, confidence, symbols=symbols)


def _channel(path: Path, group: h5py.Group, about: dict[str, Any]) -> Channel:
    rate_hz = float(about["rate_hz"])
    check_rate(rate_hz)
    samples: Samples
    if "exact" in group:
        samples = ArraySamples(group["exact"][()].astype(np.float64).ravel())
    else:
        lengths, sizes, checksums = group["index"][()].astype(np.int64).reshape(-1, 3).T
        if (
            min(lengths.min(), sizes.min()) < 1
            or lengths.max() > _LONGEST_BLOCK_S * rate_hz
            or sizes.sum() != len(group["blocks"])
        ):
            raise ValueError("its index does not fit its blocks")
        places = group["blocks"].id.get_offset() + np.r_[0, np.cumsum(sizes)]
        held = group["held"][()].reshape(-1, 3)
        samples = _SplineSamples(path, np.r_[0, np.cumsum(lengths)], places, checksums, held)
    check_duration(len(samples) / rate_hz)
    limits = about["limits"] and (float(about["limits"][0]), float(about["limits"][1]))
    return Channel(
        str(about["name"]), Role(about["role"]), rate_hz, str(about["unit"]), samples, limits
    )


def _damage(channel: Channel) -> list[str]:
    samples = channel.samples
    if not isinstance(samples, _SplineSamples):
        return []
    edges_s = samples.edges / channel.rate_hz
    damaged = [
        (edges_s[n], edges_s[n + 1])
        for n in range(len(samples.checksums))
        if samples.raw(n) is None
    ]
    return [
        f"{channel.name} is damaged from {elapsed(start_s)} to {elapsed(end_s)}; that stretch"
        " is left blank"
        for start_s, end_s in stretches.merged(damaged)
    ]
