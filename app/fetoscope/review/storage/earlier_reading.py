"""Keep a review in step with its recording where an earlier Fetoscope misread the file's timing."""

from contextlib import suppress
from dataclasses import replace

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.reading import RecordingFile
from fetoscope.review.storage.likeness import holds_mecg
from fetoscope.values.analysis import Analysis
from fetoscope.values.choices import NO_COLUMN
from fetoscope.values.recording import Recording

_SAME_LENGTH_S = 0.02
_READ_ANEW = (
    "This review was made when the file's timing was read in another way, so its beats and edits"
    " may not line up with the leads; analyse it again and check them"
)
_READ_AS_BEFORE = (
    "The file is read as it was when this review was made, which took no account of its gaps or"
    " its clock; reset the import settings to correct that"
)


def fits(recording: Recording, analysis: Analysis) -> bool:
    """Whether the leads are as long as they were when they were analysed."""
    leads = [own for own in recording.channels if own.name in analysis.mecg] or recording.channels
    return abs(max(own.duration_s for own in leads) - analysis.duration_s) < _SAME_LENGTH_S


def as_first_read(recording: Recording, analysis: Analysis, progress: Progress) -> Recording:
    """So that its edits still fit; or else as it is read now, with a warning."""
    assert recording.path is not None
    file, own = RecordingFile(recording.path), recording.choices
    loaded = file.loaded(own.part, progress)
    rows = (
        0
        if isinstance(loaded, Recording)
        else max(len(c.samples) for t in loaded for c in t.columns)
    )
    even = replace(own, time_column=NO_COLUMN, counter_column=NO_COLUMN)
    for choices, warnings in (
        (replace(own, rate_hz=None), ()),  # it was ignored where the file had a rate
        (replace(even, rate_hz=round(rows / analysis.duration_s, 6)), (_READ_AS_BEFORE,)),
    ):
        with suppress(FetoscopeError):
            then = file.read(choices, progress)
            if fits(then, analysis) and (not warnings or holds_mecg(then, analysis)):
                return replace(then, warnings=(*warnings, *then.warnings))
    return replace(recording, warnings=(_READ_ANEW, *recording.warnings))
