"""Write a review's signals, beats and summary for other programs."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from fetoscope.base.progress import Progress, silent
from fetoscope.formats.shared.marks import MARKER_COLUMN
from fetoscope.formats.writers.csv_files import remove_stale_beats, write_beats_csv
from fetoscope.formats.writers.values import LabelledBeats
from fetoscope.formats.writing import protect_sources, write_recording
from fetoscope.review.exports.notes import notes_with_findings
from fetoscope.review.exports.summary import summarise
from fetoscope.review.state import ReviewState
from fetoscope.system.files import atomic_write
from fetoscope.uterus.activity import LEVEL_RATE_HZ
from fetoscope.values.recording import Channel, Heart, Role

_UTERINE = "Extracted uterine activity"  # its first word keeps it from being read as a tocogram


def export_signals(state: ReviewState, path: Path, progress: Progress = silent) -> None:
    """The source's channels, the traces derived from them, the corrected beats and findings."""
    whole = replace(
        state.recording,
        channels=_channels(state),
        notes=notes_with_findings(state),
        start_time=state.start_time,
    )
    write_recording(
        path, whole, {heart: _labelled(state, heart) for heart in state.hearts}, progress
    )


def export_results(state: ReviewState, folder: Path) -> None:
    for heart in Heart:
        protect_sources(path := folder / f"{heart}_beats.csv", state.source)
        if heart in state.hearts:
            write_beats_csv(path, _labelled(state, heart))
        else:
            remove_stale_beats(path)
    protect_sources(path := folder / "summary.json", state.source)
    with atomic_write(path) as scratch:
        scratch.write_text(json.dumps(summarise(state), indent=2) + "\n", encoding="utf-8")


def _channels(state: ReviewState) -> tuple[Channel, ...]:
    """What an earlier export derived gives way; any other channel keeps its name."""
    sources = [c for c in state.recording.channels if c.name not in MARKER_COLUMN.values()]
    mecgs = list(state.analysis.mecg.values()) if state.analysis else []
    fecgs = [replace(view.fecg, name=_named("FECG", view)) for view in state.fetuses if view.fecg]
    names = {channel.name for channel in sources}
    unused = {channel.name for channel in sources if channel.role == Role.OTHER}
    outdated = unused if any(own.name in unused for own in mecgs) else set()
    derived = []
    for own in (*fecgs, *mecgs):
        other_name = f"Extracted {own.name}"
        taken = own.name in names - outdated or other_name in names
        derived.append(replace(own, name=other_name) if taken else own)
    replaced = outdated & {own.name for own in derived}
    if state.uterine and not state.uterine.obstacle and _UTERINE not in names - unused:
        levels = state.uterine.levels
        derived.append(Channel.from_array(_UTERINE, Role.OTHER, LEVEL_RATE_HZ, "au", levels))
        replaced.add(_UTERINE)
    return (*(own for own in sources if own.name not in replaced), *derived)


def _named(name: str, view: ReviewState) -> str:
    return name if view.fetus == Heart.FETAL else f"{name} {view.letter}"


def _labelled(state: ReviewState, heart: Heart) -> LabelledBeats:
    beats = state.beats[heart]
    labels = {n: beats.label(n) for n in np.flatnonzero(beats.labels.judged).tolist()}
    return LabelledBeats(beats, labels, beats.by_hand)
