"""Compress a recording into a B-spline archive, and say what that cost."""

import zlib
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fetoscope.base.arrays import Floats, true_runs
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part, silent
from fetoscope.compression.block import SHORTEST_WINDOW, decode_block, encode_block, window_edges
from fetoscope.dsp.distortion import band_energies, wedd_of_energies
from fetoscope.dsp.filters import band_pass, bridge, robust_sigma
from fetoscope.dsp.smoothing import wavelet_denoised
from fetoscope.formats.readers.archive import TICKS_PER_S, VERSION
from fetoscope.formats.shared.gestation import with_gestation
from fetoscope.formats.shared.hdf5 import ARCHIVE, hdf5_kind, write_hdf5, write_json
from fetoscope.system.files import refuse_overwriting
from fetoscope.values.recording import Channel, Heart, Recording, Role

_BLOCK_S = 60.0
_SLOWEST_WAVEFORM_HZ = 50.0  # slower channels, such as a heart rate, are kept exactly
_SHORTEST_HELD_S = 0.4
_FETAL_BAND_HZ = (10.0, 100.0)
_ABDOMINAL_ERROR = 0.15  # of the lead's own noise in that band


@dataclass(frozen=True)
class Compression:
    prdn_percent: float = 5.5  # the most that any minute of any channel may have
    protect_fetus: bool = True  # also hold each abdominal lead's error well below its noise
    iterations: int = 50  # of the ant colony; 0 leaves the greedy knots
    sym4: bool = False  # denoise first, as the thesis does; the PRDN allowed comes on top of that

    def protects(self, channel: Channel) -> bool:
        return self.protect_fetus and channel.role == Role.ABDOMINAL

    def __post_init__(self) -> None:
        if not (0.1 <= self.prdn_percent <= 50 and 0 <= self.iterations <= 1000):
            raise FetoscopeError(
                "the PRDN must lie between 0.1 and 50%, and the iterations between 0 and 1000"
            )


@dataclass(frozen=True)
class Distortion:
    """In percent, against the recorded samples. NaN for a channel that never changes."""

    prd: float  # as the thesis has it: of the signal scaled to 0–255, offset included
    prdn: float
    wedd: float


@dataclass(frozen=True)
class Outcome:
    archive_bytes: int
    ratio: float  # against the same samples at 16 bits
    distortion: dict[str, Distortion]


def write_archive(
    path: Path, recording: Recording, settings: Compression, progress: Progress = silent
) -> Outcome:
    if path.suffix.casefold() != ".h5":
        raise FetoscopeError(f"{path}: the name must end in .h5")
    own = () if hdf5_kind(path) == ARCHIVE else (path,)  # only another archive may be replaced
    refuse_overwriting(path, (*recording.signal_files, *recording.annotation_files, *own))
    distortion, count = {}, len(recording.channels)
    with write_hdf5(path, ARCHIVE, _version_needed(recording)) as file:
        write_json(file, "about", _about(recording))
        for index, channel in enumerate(recording.channels):
            group = file.create_group(f"channels/{index}")
            step = part(progress, index / count, (index + 1) / count)
            distortion[channel.name] = _write_channel(group, channel, settings, step)
    size = path.stat().st_size
    return Outcome(size, 2 * sum(len(c.samples) for c in recording.channels) / size, distortion)


def _version_needed(recording: Recording) -> int:
    """Version 2 only adds three names, so any other archive stays open to older releases."""
    new_role = recording.with_role(Role.MHR) or recording.with_role(Role.EHG)
    return VERSION if Heart.FETAL_B in recording.reference or new_role else 1


def _about(recording: Recording) -> dict[str, Any]:
    return {
        "channels": [
            {
                "name": c.name,
                "role": c.role,
                "rate_hz": c.rate_hz,
                "unit": c.unit,
                "limits": c.limits,
            }
            for c in recording.channels
        ],
        "start_time": recording.start_time and recording.start_time.isoformat(),
        **({"time_zone": recording.time_zone} if recording.time_zone else {}),
        "patient": with_gestation(recording.patient, recording.gestation),
        **({"details": dict(recording.details)} if recording.details else {}),
        "simulated": recording.simulated,
        "notes": [
            (float(note.time_s), note.text, float(note.duration_s)) for note in recording.notes
        ],
        "reference": {
            heart: {
                "ticks": np.diff(
                    np.rint(beats.times_s * TICKS_PER_S).astype(int), prepend=0
                ).tolist(),
                "confidence": beats.confidence.tolist(),
                "symbols": beats.symbols,
            }
            for heart, beats in recording.reference.items()
        },
    }


def _write_channel(
    group: h5py.Group, channel: Channel, settings: Compression, progress: Progress
) -> Distortion:
    length = len(channel.samples)
    if channel.rate_hz < _SLOWEST_WAVEFORM_HZ or length < SHORTEST_WINDOW:
        group.create_dataset(
            "exact", data=channel.read(), compression="gzip", shuffle=True, fletcher32=True
        )
        return Distortion(0.0, 0.0, 0.0)
    blocks, index, held, tally = [], [], [], _Tally()
    for start, stop in pairwise(
        window_edges(length, max(round(channel.duration_s / _BLOCK_S), 1)).tolist()
    ):
        raw = channel.read_samples(start, stop)
        runs, free = _held_runs(raw, channel), raw.copy()
        for low, high, value in runs:
            free[low:high] = np.nan
            held.append((start + low, start + high, value))
        values, coded = bridge(free), np.isfinite(free)
        allowed = _allowed_error(values[coded], channel, settings)
        step = part(progress, start / length, stop / length)
        # Shrinkage takes a small fetal QRS for noise.
        shrunk = settings.sym4 and not settings.protects(channel)
        kept = wavelet_denoised(values, channel.rate_hz) if shrunk else values
        blocks.append(encode_block(kept, channel.rate_hz, allowed, settings.iterations, step))
        index.append((stop - start, len(blocks[-1]), zlib.crc32(blocks[-1])))
        tally.add(
            values[coded], decode_block(blocks[-1], stop - start).read(0, stop - start)[coded]
        )
    group["blocks"] = np.frombuffer(b"".join(blocks), np.uint8)
    group.create_dataset("index", data=np.array(index, np.uint32), fletcher32=True)
    group.create_dataset("held", data=np.array(held, np.float64).ravel(), fletcher32=bool(held))
    return tally.distortion()


def _held_runs(raw: Floats, channel: Channel) -> list[tuple[int, int, float]]:
    """Kept exactly, or a lead that was off or clipped would come back looking alive."""
    runs = [(low, high, np.nan) for low, high in true_runs(np.isnan(raw))]
    for low, high in true_runs(np.diff(raw) == 0):
        if high - low >= _SHORTEST_HELD_S * channel.rate_hz:
            runs.append((low, high + 1, raw[low]))
    for limit in channel.limits or ():
        slack = 1e-6 * np.ptp(channel.limits or 0)
        runs += [(low, high, limit) for low, high in true_runs(np.abs(raw - limit) <= slack)]
    return runs


def _allowed_error(values: Floats, channel: Channel, settings: Compression) -> float:
    if len(values) < SHORTEST_WINDOW:
        return 0.0
    allowed = settings.prdn_percent / 100 * values.std()
    if settings.protects(channel):
        noise = robust_sigma(band_pass(values, channel.rate_hz, *_FETAL_BAND_HZ))
        allowed = min(allowed, _ABDOMINAL_ERROR * noise)
    return float(allowed)


class _Tally:
    def __init__(self) -> None:
        self._moments, self._lowest, self._error = np.zeros(3), np.inf, 0.0
        self._origin: float | None = None
        self._bands: list[Floats] = []

    def add(self, truth: Floats, decoded: Floats) -> None:
        if len(truth):
            self._origin = truth[0] if self._origin is None else self._origin
            shifted = truth - self._origin
            self._moments += np.array([len(truth), shifted.sum(), shifted @ shifted])
            self._lowest = min(self._lowest, shifted.min())
            self._error += np.sum((truth - decoded) ** 2)
            self._bands.append(band_energies(truth, decoded))

    def distortion(self) -> Distortion:
        count, total, squares = self._moments
        if squares == 0:
            return Distortion(np.nan, np.nan, np.nan)
        above_lowest = squares - 2 * self._lowest * total + count * self._lowest**2
        prd, prdn = 100 * np.sqrt(
            self._error / np.array([above_lowest, squares - total**2 / count])
        )
        return Distortion(float(prd), float(prdn), wedd_of_energies(np.sum(self._bands, axis=0)))
