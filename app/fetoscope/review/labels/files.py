"""Read labels from tables and reviews, and write them as tables and WFDB annotations."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part, silent
from fetoscope.formats.writers.values import LabelledBeats
from fetoscope.formats.writing import protect_sources
from fetoscope.review.document import with_entry
from fetoscope.review.labels.opinions import UNNAMED
from fetoscope.review.labels.sets import LabelSet, timed_labellings
from fetoscope.review.labels.table import read_labels, write_labels
from fetoscope.review.session import is_review
from fetoscope.review.state import ReviewState
from fetoscope.review.storage.journal import read_journal
from fetoscope.review.storage.places import ENDING
from fetoscope.review.storage.review_file import read_review
from fetoscope.system.files import atomic_write, remove_stale
from fetoscope.values.recording import Beats, Heart, Recording, Role

WFDB_ENDING = ".flab"
EXPORT_ENDINGS = {".csv": "CSV, with every person's labels", WFDB_ENDING: "WFDB annotations"}


def read_sets(paths: Sequence[Path], progress: Progress = silent) -> list[LabelSet]:
    """Of tables, reviews, and folders of reviews. A review's recording need not be there."""
    files = [own for path in paths for own in label_files(path)]
    sets = []
    for n, path in enumerate(files):
        step = part(progress, n / len(files), (n + 1) / len(files))
        read = [_of_review(path, step)] if is_review(path) else read_labels(path)
        sets += [_with_stand_in(own, path) for own in read]
    return sets


def label_files(path: Path) -> list[Path]:
    if not path.exists():
        raise FetoscopeError(f"{path}: no such file")
    if not path.is_dir():
        return [path]
    if reviews := sorted([*path.rglob(f"*{ENDING}"), *path.rglob("review.h5")]):
        return reviews
    raise FetoscopeError(f"{path}: holds no review")


def _of_review(path: Path, progress: Progress) -> LabelSet:
    stored = read_review(path, progress)
    known = {entry.id for entry in stored.audit}
    later = (e for e in read_journal(path, stored.heading.id).entries if e.id not in known)
    filed = ReviewState(Recording(()), stored.analysis, stored.items, stored.audit)
    source = stored.heading.source
    labellings = timed_labellings(reduce(with_entry, later, filed))
    return LabelSet(source.name, source.signature or (), labellings)


def _with_stand_in(labels: LabelSet, path: Path) -> LabelSet:
    """Two people who gave no name must not pass for one, whose later label replaces the other."""
    name = f"{UNNAMED}, in {path.resolve().parent.name}/{path.name}"
    return replace(
        labels,
        labellings=tuple(
            own
            if own.opinion.person
            else replace(own, opinion=replace(own.opinion, annotator=name))
            for own in labels.labellings
        ),
    )


def export_labels(path: Path, states: Sequence[ReviewState]) -> None:
    """One table, or else WFDB annotations for each review."""
    if path.suffix.lower() == ".csv":
        for state in states:
            protect_sources(path, state.source)
        write_labels(path, map(LabelSet.of, states))
        return
    for number, state in enumerate(states, start=1):
        stem = f"{path.stem}_{number}_{Path(state.source.name).stem}"
        write_labels_wfdb(path.with_stem(stem) if len(states) > 1 else path, state)


def write_labels_wfdb(path: Path, state: ReviewState) -> None:
    """The labels that count, as an annotation file at the rate of the abdominal leads.

    Those of a second fetus go beside it, with a `b` added to the ending.
    """
    from fetoscope.formats.writers import wfdb_annotations  # wfdb is slow to import

    leads = state.recording.with_role(Role.ABDOMINAL)
    if not leads:
        raise FetoscopeError(f"{state.source.name}: has no abdominal lead")
    paths = {Heart.FETAL: path, Heart.FETAL_B: path.with_name(f"{path.name}b")}
    for own in paths.values():
        protect_sources(own, state.source)
    for view in state.fetuses:
        labels = view.beats[view.fetus].all_labels
        labels = labels.of_beats(labels.judged)
        texts = {n: labels[n].words for n in range(len(labels.times_s))}
        marked = LabelledBeats(Beats(labels.times_s, np.ones(len(texts))), texts)
        with atomic_write(paths[view.fetus]) as scratch:
            wfdb_annotations.write_beats(scratch, marked, leads[0].rate_hz, len(leads[0].samples))
    if not state.has_twins and wfdb_annotations.holds_labelled_beats(paths[Heart.FETAL_B]):
        remove_stale(paths[Heart.FETAL_B])
