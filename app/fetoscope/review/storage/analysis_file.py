"""An analysis, as a group of the review file. What version 1 lacks is read as empty."""

from typing import Any

import h5py
import numpy as np

from fetoscope.base.progress import Progress
from fetoscope.formats.shared.hdf5 import read_finite, read_json, write_json
from fetoscope.formats.shared.limits import check_channel_count, check_duration, check_rate
from fetoscope.review.items import item_from_json, item_to_json
from fetoscope.values.analysis import Analysis, LeadQuality
from fetoscope.values.attribution import Assignment, LossCause, OtherSource, Owner
from fetoscope.values.recording import Beats, Channel, Heart, Role
from fetoscope.values.samples import Spool

_PIECE_ROWS = 1 << 15


def write_analysis(group: h5py.Group, analysis: Analysis, progress: Progress) -> None:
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
        "has_fecg_b": analysis.fecg_b is not None,
        "evidence": dict(analysis.evidence),
        "loss_causes": [(float(c.start_s), float(c.end_s), c.cause) for c in analysis.loss_causes],
        "assignments": [item_to_json(own) for own in analysis.assignments],
    }
    write_json(group, "about", about)
    _write_others(group.create_group("others"), analysis.others)
    for heart in analysis.beats:
        group[f"{heart}/times_s"] = analysis.beats[heart].times_s
        group[f"{heart}/confidence"] = analysis.beats[heart].confidence
        group[f"{heart}/loss_s"] = analysis.loss_s[heart]
    group["lead_usable"] = np.array([analysis.quality[name].usable for name in analysis.mecg])
    group["lead_quality"] = np.array([analysis.quality[name].fetal for name in analysis.mecg])
    columns = [channel.samples for channel in (analysis.fecg, *analysis.mecg.values())]
    columns += [analysis.fecg_interval] if analysis.fecg_interval is not None else []
    columns += [analysis.fecg_b.samples] if analysis.fecg_b else []
    length = len(analysis.fecg.samples)
    traces = group.create_dataset("traces", (length, len(columns)), np.float32)
    for start in range(0, length, _PIECE_ROWS):
        progress(start / length)
        stop = min(start + _PIECE_ROWS, length)
        traces[start:stop] = np.column_stack([column.read(start, stop) for column in columns])


def read_analysis(group: h5py.Group, progress: Progress) -> Analysis:
    about = read_json(group, "about")
    leads, rate_hz = [str(name) for name in about["abdominal_leads"]], float(about["rate_hz"])
    check_channel_count(len(leads))
    check_rate(rate_hz)
    check_duration(about["duration_s"])
    has_b, unit = bool(about.get("has_fecg_b")), str(about["fecg_unit"])
    hearts = [heart for heart in Heart if heart != Heart.FETAL_B or heart in group]
    width = 1 + len(leads) + bool(about["has_interval"]) + has_b
    traces, spool = group["traces"], Spool(width)
    for start in range(0, len(traces), _PIECE_ROWS):
        progress(start / len(traces))
        piece = traces[start : start + _PIECE_ROWS]
        spool.append(piece.reshape(len(piece), width))
    qualities = zip(
        leads, read_finite(group["lead_usable"]), read_finite(group["lead_quality"]), strict=True
    )
    return Analysis(
        id=str(about["id"]),
        method=str(about["method"]),
        parameters=dict(about["parameters"]),
        software_version=str(about["software_version"]),
        duration_s=float(about["duration_s"]),
        fecg=Channel("FECG", Role.OTHER, rate_hz, unit, spool.column(0)),
        mecg={
            name: Channel(f"MECG {name}", Role.OTHER, rate_hz, "µV", spool.column(column))
            for column, name in enumerate(leads, start=1)
        },
        beats={heart: _read_beats(group[heart]) for heart in hearts},
        loss_s={heart: read_finite(group[f"{heart}/loss_s"]).reshape(-1, 2) for heart in hearts},
        quality={name: LeadQuality(usable, fetal) for name, usable, fetal in qualities},
        chest_leads=tuple(map(str, about["chest_leads"])),
        warnings=tuple(map(str, about["warnings"])),
        reconstruction=bool(about["reconstruction"]),
        fecg_interval=spool.column(1 + len(leads)) if about["has_interval"] else None,
        fecg_b=Channel("FECG B", Role.OTHER, rate_hz, unit, spool.column(width - 1))
        if has_b
        else None,
        others=_read_others(group["others"]) if "others" in group else (),
        evidence={
            Heart(h): tuple(map(str, own)) for h, own in dict(about.get("evidence", {})).items()
        },
        loss_causes=tuple(
            LossCause(_number(start_s), _number(end_s), str(cause))
            for start_s, end_s, cause in about.get("loss_causes", ())
        ),
        assignments=tuple(map(_assignment, about.get("assignments", ()))),
    )


def _write_others(group: h5py.Group, others: tuple[OtherSource, ...]) -> None:
    """Their pulses lie end to end: there can be a stretch for every minute."""
    about = [
        {
            "owner": own.owner,
            "start_s": float(own.start_s),
            "end_s": float(own.end_s),
            "rate_hz": float(own.rate_hz),
            "name": own.name,
            "evidence": own.evidence,
            "pulses": len(own.beats),
        }
        for own in others
    ]
    write_json(group, "about", about)
    group["times_s"] = np.concatenate([[], *(own.beats.times_s for own in others)])
    group["confidence"] = np.concatenate([[], *(own.beats.confidence for own in others)])


def _read_others(group: h5py.Group) -> tuple[OtherSource, ...]:
    about = read_json(group, "about")
    times_s, confidence = read_finite(group["times_s"]), read_finite(group["confidence"])
    edges = np.cumsum([0, *(int(own["pulses"]) for own in about)])
    if edges[-1] != len(times_s):
        raise ValueError("the pulses of its other sources are incomplete")
    return tuple(
        OtherSource(
            Owner(own["owner"]),
            _number(own["start_s"]),
            _number(own["end_s"]),
            _number(own["rate_hz"]),
            str(own["name"]),
            tuple(map(str, own["evidence"])),
            _ordered(Beats(times_s[first:last], confidence[first:last])),
        )
        for own, first, last in zip(about, edges[:-1], edges[1:], strict=True)
    )


def _assignment(stored: dict[str, Any]) -> Assignment:
    if not isinstance(item := item_from_json(stored), Assignment):
        raise TypeError("expected an assignment")
    return item


def _number(stored: Any) -> float:
    return float(np.asarray_chkfinite(float(stored)))


def _read_beats(group: h5py.Group) -> Beats:
    return _ordered(Beats(read_finite(group["times_s"]), read_finite(group["confidence"])))


def _ordered(beats: Beats) -> Beats:
    if beats.times_s.shape != beats.confidence.shape or np.any(np.diff(beats.times_s) < 0):
        raise ValueError("its beats are out of order")
    return beats
