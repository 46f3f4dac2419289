"""The review file: versioned HDF5. Its layout is described in docs/formats.md."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fetoscope.base.progress import Progress
from fetoscope.formats.shared.hdf5 import (
    REVIEW,
    read_finite,
    read_hdf5,
    read_json,
    write_hdf5,
    write_json,
)
from fetoscope.formats.signature import signature_from_json
from fetoscope.review.audit import AuditEntry
from fetoscope.review.items import Item, item_from_json, item_to_json
from fetoscope.review.state import ReviewState
from fetoscope.review.storage.analysis_file import read_analysis, write_analysis
from fetoscope.review.storage.source import SourceIdentity
from fetoscope.values.analysis import Analysis, Predictions, PulseAnalysis, UterineActivity
from fetoscope.values.choices import ImportChoices

_VERSION = 2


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
    predictions_b: Predictions | None
    uterine: UterineActivity | None


def write_review(
    path: Path, heading: ReviewHeading, state: ReviewState, progress: Progress
) -> None:
    with write_hdf5(path, REVIEW, _VERSION) as file:
        write_json(file, "heading", asdict(heading))
        write_json(file, "edits", [item_to_json(item) for item in state.items])
        write_json(file, "audit", [entry.to_json() for entry in state.audit])
        if state.analysis:
            write_analysis(file.create_group("analysis"), state.analysis, progress)
        for name, result in (
            ("predictions", state.predictions),
            ("predictions_b", state.predictions_b),
            ("pulse", state.pulse),
            ("uterine", state.uterine),
        ):
            if result:
                _write_fields(file.create_group(name), vars(result))


def read_heading(path: Path) -> ReviewHeading:
    with read_hdf5(path, REVIEW, _VERSION) as file:
        return _heading(file)


def read_audit(path: Path) -> tuple[AuditEntry, ...]:
    with read_hdf5(path, REVIEW, _VERSION) as file:
        return tuple(map(AuditEntry.from_json, read_json(file, "audit")))


def read_review(path: Path, progress: Progress) -> StoredReview:
    """Nothing in the result depends on the file afterwards."""
    with read_hdf5(path, REVIEW, _VERSION) as file:
        return StoredReview(
            _heading(file),
            read_analysis(file["analysis"], progress) if "analysis" in file else None,
            tuple(map(item_from_json, read_json(file, "edits"))),
            tuple(map(AuditEntry.from_json, read_json(file, "audit"))),
            _read_predictions(file["predictions"]) if "predictions" in file else None,
            _read_pulse(file["pulse"]) if "pulse" in file else None,
            _read_predictions(file["predictions_b"]) if "predictions_b" in file else None,
            _read_uterine(file["uterine"]) if "uterine" in file else None,
        )


def _heading(file: h5py.File) -> ReviewHeading:
    stored = read_json(file, "heading")
    source = stored["source"]
    rate_hz = source["given_rate_hz"] and float(source["given_rate_hz"])
    texts = (str(source[key]) for key in ("path", "relative_path", "sha256"))
    size = source.get("size_bytes") and int(source["size_bytes"])
    signature = signature_from_json(source["signature"]) if "signature" in source else None
    choices = ImportChoices.from_json(own) if (own := source.get("import_choices")) else None
    reading = str(source.get("reading", ""))
    # The id becomes part of a file name, so it must be the hexadecimal that we write.
    return ReviewHeading(
        bytes.fromhex(stored["id"]).hex(),
        SourceIdentity(
            next(texts), next(texts), next(texts), rate_hz, size, signature, choices, reading
        ),
    )


def _write_fields(group: h5py.Group, values: dict[str, Any]) -> None:
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    group.update(arrays)
    write_json(
        group, "about", {name: value for name, value in values.items() if name not in arrays}
    )


def _read_predictions(group: h5py.Group) -> Predictions:
    times_s = read_finite(group["times_s"])
    return Predictions(
        str(read_json(group, "about")["model"]),
        times_s,
        read_finite(group["chances"]).reshape(len(times_s)),
        read_finite(group["kinds"]).reshape(len(times_s)).astype(int) if "kinds" in group else None,
    )


def _read_uterine(group: h5py.Group) -> UterineActivity:
    about, levels = read_json(group, "about"), group["levels"][()].astype(np.float64).ravel()
    contractions_s = read_finite(group["contractions_s"]).reshape(-1, 3)
    if np.isinf(levels).any() or np.any(np.diff(contractions_s.ravel()) < 0):
        raise ValueError("its uterine activity is not valid")
    leads = tuple(map(str, about["leads"]))
    return UterineActivity(leads, levels, contractions_s, str(about["obstacle"]))


def _read_pulse(group: h5py.Group) -> PulseAnalysis:
    about, times_s = read_json(group, "about"), read_finite(group["times_s"])
    systolic, diastolic = map(float, about["error_mmhg"])
    pressures_mmhg = group["pressures_mmhg"][()].astype(np.float64).reshape(len(times_s), 2)
    loss_s = read_finite(group["loss_s"]).reshape(-1, 2)
    return PulseAnalysis(
        str(about["channel"]),
        read_finite(group["beats_s"]),
        loss_s,
        times_s,
        pressures_mmhg,
        (systolic, diastolic),
    )
