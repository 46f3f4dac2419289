"""Tell whether a recording is the one that a review was made on."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from pathlib import Path

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress, silent
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp.filters import band_pass, bridge
from fetoscope.extraction.conditioning import read_lead
from fetoscope.extraction.pipeline import SHORTEST_S
from fetoscope.extraction.windowing.window_reading import LOWEST_RATE_HZ
from fetoscope.formats.signature import Signature, full_signature, matches
from fetoscope.review.storage.review_file import read_review
from fetoscope.review.storage.source import SourceIdentity, fingerprint, is_header, reading_of
from fetoscope.values.analysis import Analysis
from fetoscope.values.recording import Recording

_STRETCH = samples(20.0)
_STRETCHES = 3
_QRS_BAND_HZ = (8.0, 45.0)
_LEAST_CORRELATION = 0.6  # other women stay under half of this


class Likeness(Enum):
    SAME = auto()  # but perhaps for its name
    CHANGED = auto()
    OTHER = auto()  # or not shown to be the same


@dataclass(frozen=True, eq=False)
class Content:
    """A recording in a file, with what it is known by."""

    recording: Recording
    sha256: str

    @classmethod
    def of(cls, recording: Recording, progress: Progress) -> "Content":
        return cls(recording, fingerprint(recording, progress))

    @property
    def path(self) -> Path:
        assert self.recording.path is not None
        return self.recording.path

    @cached_property
    def signature(self) -> Signature:
        return full_signature(self.recording)

    def has_bytes_of(self, identity: SourceIdentity) -> bool:
        if self.sha256 == identity.sha256:
            return True
        return (
            is_header(self.path)
            and identity.name != self.path.name
            and (identity.signature is None or matches(identity.signature, self.signature))
            and fingerprint(self.recording, silent, identity.name) == identity.sha256
        )

    def likeness(self, identity: SourceIdentity, review: Path, progress: Progress) -> Likeness:
        if self.has_bytes_of(identity):
            return Likeness.SAME if self._is_read_alike(identity) else Likeness.CHANGED
        if identity.signature is not None:
            shown = matches(identity.signature, self.signature)
        else:
            analysis = read_review(review, progress).analysis
            shown = analysis is not None and holds_mecg(self.recording, analysis)
        return Likeness.CHANGED if shown else Likeness.OTHER

    def _is_read_alike(self, identity: SourceIdentity) -> bool:
        """A choice that is left open is the review's."""
        now, then = self.recording.choices, identity.choices
        merged = replace(now.over(then), zone=then.zone, roles=then.roles)
        return merged == then or reading_of(self.recording) == identity.reading


def holds_mecg(recording: Recording, analysis: Analysis) -> bool:
    """Another woman's heart is not in step with the stored one, nor is hers on another clock."""
    leads = [channel for channel in recording.channels if channel.rate_hz >= LOWEST_RATE_HZ]
    length = samples(min(recording.duration_s, analysis.duration_s))
    if not leads or length < samples(SHORTEST_S):
        return False
    span, fits = min(_STRETCH, length), []
    for start in np.unique(np.linspace(0, length - span, _STRETCHES).astype(int)).tolist():
        stored = [_unit(own.read_samples(start, start + span)) for own in analysis.mecg.values()]
        read = np.array([_unit(read_lead(lead, start, start + span)[0]) for lead in leads])
        if heard := [float((read @ mecg).max()) for mecg in stored if mecg.any()]:
            fits.append(np.median(heard) >= _LEAST_CORRELATION)
    return bool(2 * sum(fits) > len(fits))


def _unit(values: Floats) -> Floats:
    banded = band_pass(bridge(values), RATE_HZ, *_QRS_BAND_HZ)
    # One pop must not outweigh her beats, nor pass for them.
    reach = np.quantile(np.abs(banded), 0.98)
    banded = np.clip(banded, -reach, reach)
    return np.asarray(banded / (np.linalg.norm(banded) + 1e-30))
