"""What every benchmark is given, and the public records that several of them use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from fetoscope.base.progress import Progress, silent
from fetoscope.cohort.evaluating import has_faulty_reference
from fetoscope.evaluation.matching import Match, match_beats
from fetoscope.formats.folders import recordings_in
from fetoscope.formats.reading import read_recording
from fetoscope.values.analysis import Analysis
from fetoscope.values.recording import Heart, Recording

Table = list[Sequence[str]]  # the heading, then the rows
Item = TypeVar("Item")

# These records of the 2013 challenge are cut from adfecgdb, so they cannot test what it trained.
CUT_FROM_ADFECGDB = (
    "a03", "a04", "a05", "a08", "a12", "a13", "a14", "a15", "a17", "a19", "a20", "a22", "a23",
    "a24", "a25",
)  # fmt: skip


@dataclass(frozen=True)
class Setting:
    data: Path
    out: Path = Path()
    folds: Path | None = None
    progress: Progress = silent

    def records(self, name: str) -> list[Recording]:
        """Without those whose references are known to be wrong."""
        recordings = map(read_recording, recordings_in(self.data / name))
        return [recording for recording in recordings if not has_faulty_reference(recording)]

    def independent_challenge_records(self) -> list[Recording]:
        return [r for r in self.records("cinc2013") if stem(r) not in CUT_FROM_ADFECGDB]

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        for index, item in enumerate(items):
            self.progress(index / len(items))
            yield item


def stem(recording: Recording) -> str:
    return Path(recording.name).stem


def matched(recording: Recording, analysis: Analysis, heart: Heart = Heart.FETAL) -> Match:
    return match_beats(recording.reference[heart].times_s, analysis.beats[heart].times_s)
