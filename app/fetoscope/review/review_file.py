"""The review file: versioned HDF5. Its layout is described in docs/formats.md."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fetoscope.analysis import Analysis, LeadQuality, Predictions, PulseAnalysis
from fetoscope.arrays import Floats
from fetoscope.formats.hdf5 import REVIEW, read_hdf5, read_json, write_hdf5, write_json
from fetoscope.formats.limits import check_channel_count, check_duration, check_rate
from fetoscope.progress import Progress
from fetoscope.recording import Beats, Channel, Heart, Role
from fetoscope.review.audit import AuditEntry
from fetoscope.review.items import Item, item_from_json, item_to_json
from fetoscope.review.source import SourceIdentity
from fetoscope.review.state import ReviewState
from fetoscope.samples import Spool

_VERSION = 1
_PIECE_ROWS = 1 << 15


@dataclass(frozen=True)
class ReviewHeading:
    id: str
    source: SourceIdentity


@dataclass(frozen=True, eq=False)
class StoredReview:
    heading: ReviewHeading
    analysis: Analysis | None
    items: tuple[Item, ...]
    audit: tuple[AuditEntry, ...]
    predictions: Predictions | None
    pulse: PulseAnalysis | None


def write_review(
    path: Path, heading: ReviewHeading, state: ReviewState, progress: Progress
) -> None:
    with write_hdf5(path, REVIEW, _VERSION) as file:
        write_json(file, "heading", asdict(heading))
        write_json(file, "edits", [item_to_json(item) for item in state.items])
        write_json(file, "audit", [entry.to_json() for entry in state.audit])
        if state.analysis:
            _write_analysis(file.create_group("analysis"), state.analysis, progress)
        for name, result in (("predictions", state.predictions), ("pulse", state.pulse)):
            if result:
                _write_fields(file.create_group(name), vars(result))


def read_heading(path: Path) -> ReviewHeading:
    with read_hdf5(path, REVIEW, _VERSION) as file:
        return _heading(file)


def read_review(path: Path, progress: Progress) -> StoredReview:
    """Nothing in the result depends on the file afterwards."""
    with read_hdf5(path, REVIEW, _VERSION) as file:
        return StoredReview(
            _heading(file),
            _read_analysis(file["analysis"], progress) if "analysis" in file else None,
            tuple(map(item_from_json, read_json(file, "edits"))),
            tuple(map(AuditEntry.from_json, read_json(file, "audit"))),
            _read_predictions(file["predictions"]) if "predictions" in file else None,
            _read_pulse(file["pulse"]) if "pulse" in file else None,
        )


def _heading(file: h5py.File) -> ReviewHeading:
    stored = read_json(file, "heading")
    source = stored["source"]
    rate_hz = source["given_rate_hz"] and float(source["given_rate_hz"])
    texts = (str(source[key]) for key in ("path", "relative_path", "sha256"))
    # The id becomes part of a file name, so it must be the hexadecimal that we write.
    return ReviewHeading(
        bytes.fromhex(stored["id"]).hex(),
        SourceIdentity(next(texts), next(texts), next(texts), rate_hz),
    )


def _write_analysis(group: h5py.Group, analysis: Analysis, progress: Progress) -> None:
    about = {
        "id": analysis.id,
        "method": analysis.method,
        "parameters": dict(analysis.parameters),
        "software_version": analysis.software_version,
        "duration_s": analysis.duration_s,
        "rate_hz": analysis.fecg.rate_hz,
        "fecg_unit": analysis.fecg.unit,
        "abdominal_leads": list(analysis.mecg),
        "chest_leads": analysis.chest_leads,
        "warnings": analysis.warnings,
        "reconstruction": analysis.reconstruction,
        "has_interval": analysis.fecg_interval is not None,
    }
    write_json(group, "about", about)
    for heart in (Heart.FETAL, Heart.MATERNAL):
        group[f"{heart}/times_s"] = analysis.beats[heart].times_s
        group[f"{heart}/confidence"] = analysis.beats[heart].confidence
        group[f"{heart}/loss_s"] = analysis.loss_s[heart]
    group["lead_usable"] = np.array([analysis.quality[name].usable for name in analysis.mecg])
    group["lead_quality"] = np.array([analysis.quality[name].fetal for name in analysis.mecg])
    columns = [channel.samples for channel in (analysis.fecg, *analysis.mecg.values())]
    columns += [analysis.fecg_interval] if analysis.fecg_interval is not None else []
    length = len(analysis.fecg.samples)
    traces = group.create_dataset("traces", (length, len(columns)), np.float32)
    for start in range(0, length, _PIECE_ROWS):
        progress(start / length)
        stop = min(start + _PIECE_ROWS, length)
        traces[start:stop] = np.column_stack([column.read(start, stop) for column in columns])


def _read_analysis(group: h5py.Group, progress: Progress) -> Analysis:
    about = read_json(group, "about")
    leads, rate_hz = [str(name) for name in about["abdominal_leads"]], float(about["rate_hz"])
    check_channel_count(len(leads))
    check_rate(rate_hz)
    check_duration(about["duration_s"])
    width = 1 + len(leads) + bool(about["has_interval"])
    traces, spool = group["traces"], Spool(width)
    for start in range(0, len(traces), _PIECE_ROWS):
        progress(start / len(traces))
        piece = traces[start : start + _PIECE_ROWS]
        spool.append(piece.reshape(len(piece), width))
    qualities = zip(
        leads, _finite(group["lead_usable"]), _finite(group["lead_quality"]), strict=True
    )
    return Analysis(
        id=str(about["id"]),
        method=str(about["method"]),
        parameters=dict(about["parameters"]),
        software_version=str(about["software_version"]),
        duration_s=float(about["duration_s"]),
        fecg=Channel("FECG", Role.OTHER, rate_hz, str(about["fecg_unit"]), spool.column(0)),
        mecg={
            name: Channel(f"MECG {name}", Role.OTHER, rate_hz, "µV", spool.column(column))
            for column, name in enumerate(leads, start=1)
        },
        beats={heart: _read_beats(group[heart]) for heart in (Heart.FETAL, Heart.MATERNAL)},
        loss_s={
            heart: _finite(group[f"{heart}/loss_s"]).reshape(-1, 2)
            for heart in (Heart.FETAL, Heart.MATERNAL)
        },
        quality={name: LeadQuality(usable, fetal) for name, usable, fetal in qualities},
        chest_leads=tuple(map(str, about["chest_leads"])),
        warnings=tuple(map(str, about["warnings"])),
        reconstruction=bool(about["reconstruction"]),
        fecg_interval=spool.column(width - 1) if about["has_interval"] else None,
    )


def _write_fields(group: h5py.Group, values: dict[str, Any]) -> None:
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    group.update(arrays)
    write_json(
        group, "about", {name: value for name, value in values.items() if name not in arrays}
    )


def _read_predictions(group: h5py.Group) -> Predictions:
    times_s = _finite(group["times_s"])
    return Predictions(
        str(read_json(group, "about")["model"]),
        times_s,
        _finite(group["chances"]).reshape(len(times_s)),
    )


def _read_pulse(group: h5py.Group) -> PulseAnalysis:
    about, times_s = read_json(group, "about"), _finite(group["times_s"])
    systolic, diastolic = map(float, about["error_mmhg"])
    pressures_mmhg = group["pressures_mmhg"][()].astype(np.float64).reshape(len(times_s), 2)
    loss_s = _finite(group["loss_s"]).reshape(-1, 2)
    return PulseAnalysis(
        str(about["channel"]),
        _finite(group["beats_s"]),
        loss_s,
        times_s,
        pressures_mmhg,
        (systolic, diastolic),
    )


def _read_beats(group: h5py.Group) -> Beats:
    beats = Beats(_finite(group["times_s"]), _finite(group["confidence"]))
    if beats.times_s.shape != beats.confidence.shape or np.any(np.diff(beats.times_s) < 0):
        raise ValueError("its beats are out of order")
    return beats


def _finite(dataset: h5py.Dataset) -> Floats:
    return np.asarray_chkfinite(dataset[()], dtype=np.float64)
