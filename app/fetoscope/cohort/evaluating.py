"""Score recordings against their references."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from fetoscope.base.progress import Progress, part
from fetoscope.cohort.recipe import Recipe
from fetoscope.evaluation.scoring import Score, score_analysis
from fetoscope.evaluation.training_overlap import training_warning
from fetoscope.extraction.methods import DEFAULT_METHOD
from fetoscope.extraction.pipeline import run_method
from fetoscope.review.storage.source import fingerprint
from fetoscope.system.files import atomic_write
from fetoscope.values.recording import Heart, Recording
from fetoscope.version import __version__

# The annotations of a33, a38, a47, a52, a54, a71 and a74 of the 2013 challenge, which are known to
# be wrong. They are known by their content, and only the means leave them out.
_FAULTY_REFERENCES = {
    "7021affa83cb",
    "83d7fd7db323",
    "f371e7f70bb2",
    "7d7d94529e33",
    "026818e4b8a8",
    "6a0d984bc156",
    "c01c5e6132d4",
}


@dataclass(frozen=True)
class EvaluationJob:
    path: Path
    recipe: Recipe
    tolerance_s: float
    memory: Path | None = None  # a folder of earlier scores, to resume from


@dataclass(frozen=True)
class Evaluated:
    score: Score
    faulty_reference: bool
    warning: str  # that the method's models have seen this recording


def reference_digest(recording: Recording) -> str:
    times_s = [
        recording.reference[heart].times_s for heart in Heart if heart in recording.reference
    ]
    return hashlib.sha256(
        np.rint(1000 * np.concatenate([[], *times_s])).astype("<i8").tobytes()
    ).hexdigest()[:12]


def has_faulty_reference(recording: Recording) -> bool:
    return reference_digest(recording) in _FAULTY_REFERENCES


def evaluate_job(job: EvaluationJob, progress: Progress) -> Evaluated:
    recording = job.recipe.opened(job.path, part(progress, 0, 0.1)).state.recording
    method, settings = job.recipe.method or DEFAULT_METHOD, job.recipe.settings()
    faulty, kept = has_faulty_reference(recording), None
    warning = training_warning(recording, method, settings)
    if job.memory:
        weights = (
            Path(str(settings["weights"])).stat().st_mtime_ns if settings.get("weights") else 0
        )
        inputs = [
            fingerprint(recording, part(progress, 0.1, 0.1)),
            reference_digest(recording),
            weights,
        ]
        inputs += [(channel.role, channel.rate_hz) for channel in recording.channels]
        key = json.dumps([inputs, method, settings, job.tolerance_s, __version__])
        kept = job.memory / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"
        with suppress(OSError, ValueError, TypeError):
            return Evaluated(Score(**json.loads(kept.read_bytes())), faulty, warning)
    analysis = run_method(recording, method, settings, part(progress, 0.1, 1))
    score = score_analysis(recording, analysis, job.tolerance_s)
    if kept:
        with atomic_write(kept) as scratch:
            scratch.write_text(json.dumps(asdict(score)))
    return Evaluated(score, faulty, warning)
