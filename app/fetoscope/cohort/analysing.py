"""Analyse recordings into a folder each, and sum them up in one table."""

import hashlib
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.cohort.recipe import Recipe
from fetoscope.cohort.runner import Outcome
from fetoscope.formats.main_file import main_file
from fetoscope.review.exports.signals import export_results
from fetoscope.review.exports.summary import summarise
from fetoscope.review.session import Request, Session, copy_of, is_review, load, resume_at
from fetoscope.review.storage import index
from fetoscope.review.storage.likeness import Content
from fetoscope.review.storage.review_file import read_heading
from fetoscope.review.storage.review_search import Claim, best_first, edit_ids, elsewhere
from fetoscope.review.storage.source import OtherRecordingError, SourceChangedError

REVIEW_NAME = "review.h5"
_COLUMNS = (
    "duration_s", "method", "fetal_hr_median_bpm", "maternal_hr_median_bpm", "fetal_beats",
    "signal_loss_fraction",
)  # fmt: skip
_INTERVALS = ("pr", "qrs", "qt")
_INTERVAL_COLUMNS = tuple(f"{key}_{part}" for key in _INTERVALS for part in ("ms", "standing"))
_TWIN_COLUMNS = (
    "fetuses", "fetal_b_hr_median_bpm", "fetal_b_beats", "fetal_b_signal_loss_fraction",
    "fetal_b_suggested_figo_class",
)  # fmt: skip


@dataclass(frozen=True)
class AnalysisJob:
    path: Path
    folder: Path
    recipe: Recipe


def plan_jobs(paths: Sequence[Path], out: Path, recipe: Recipe) -> list[AnalysisJob]:
    """A folder is named by its file's stem; if that is taken, by a hash of its path too."""
    jobs, taken = [], {"cohort.csv"}
    for path in paths:
        name = path.stem.strip(". ") or "recording"
        if name.casefold() in taken or _belongs_to_another(out / name / REVIEW_NAME, path):
            name += "-" + hashlib.sha256(bytes(path.resolve())).hexdigest()[:6]
        taken.add(name.casefold())
        jobs.append(AnalysisJob(path.absolute(), (out / name).absolute(), recipe))
    return jobs


def _belongs_to_another(review: Path, path: Path) -> bool:
    with suppress(FetoscopeError):
        owner = Path(read_heading(review).source.path)
        own = Path(read_heading(path).source.path) if is_review(path) else main_file(path)
        return owner.exists() and not (own.exists() and owner.samefile(own))
    return False


def analyse_job(job: AnalysisJob, progress: Progress) -> dict[str, Any]:
    """A review that is there already keeps its edits, and its result too if that is the same."""
    session, folder = _session(job, part(progress, 0, 0.1))
    with closing(session):
        job.recipe.give_roles(session.document)
        job.recipe.bring_up_to_date(session, part(progress, 0.1, 0.9))
        session.save_as(folder / REVIEW_NAME, part(progress, 0.9, 1))
        export_results(session.state, folder)
        summary = summarise(session.state)
    found = {name: summary[name] for name in (*_COLUMNS, "fetuses", "warnings")}
    found |= {"folder": folder.name, "notices": session.notices}
    found["suggested_figo_class"] = summary["figo"]["suggested"]
    found |= _interval_cells(summary["intervals"])
    if second := summary.get("fetal_b"):
        found |= {name: summary[name] for name in ("fetal_b_hr_median_bpm", "fetal_b_beats")}
        found["fetal_b_signal_loss_fraction"] = second["signal_loss_fraction"]
        found["fetal_b_suggested_figo_class"] = second["figo"]["suggested"]
        found |= _interval_cells(second["intervals"], "fetal_b_")
    return found


def _interval_cells(intervals: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    lengths = {f"{prefix}{key}_ms": intervals[f"{key}_ms"] for key in _INTERVALS}
    return lengths | {f"{prefix}{key}_standing": intervals["standing"][key] for key in _INTERVALS}


def _session(job: AnalysisJob, progress: Progress) -> tuple[Session, Path]:
    """And its folder, which is not the planned one if that holds work on another recording."""
    request = job.recipe.request(job.path)
    given = load(request, progress)
    if is_review(job.path):
        return given, job.folder
    content, folder = Content.of(given.state.source, progress), job.folder
    given.sha256, notices = content.sha256, []
    try:
        session = _resumed(folder / REVIEW_NAME, content, request, progress)
    except OtherRecordingError:
        notices.append(f"{folder} holds edits of another recording, and is left as it is")
        folder = folder.with_name(f"{folder.name}-{content.sha256[:6]}")
        session = _resumed(folder / REVIEW_NAME, content, request, progress)
    session = session or _under_earlier_name(folder.parent, content, request, progress) or given
    session.notices[:0] = notices
    return session, folder


def _resumed(
    review: Path, content: Content, request: Request, progress: Progress
) -> Session | None:
    """None where there is nothing to go on from, and no person's work to keep."""
    if not review.exists():
        return None
    try:
        session = resume_at(review, review, content, request, progress)
    except (SourceChangedError, OtherRecordingError):
        if edit_ids(review, read_heading(review).id):
            raise
        return None
    if session.in_use_elsewhere:
        raise FetoscopeError(f"{review}: is open in another window or command")
    return session


def _under_earlier_name(
    out: Path, content: Content, request: Request, progress: Progress
) -> Session | None:
    """The edits that these results hold for a recording that has since been renamed."""
    results = [p for p in index.remembered(content) if p.parent.parent == out.resolve()]
    for found in best_first(elsewhere(content, set(results), progress)):
        if found.claim == Claim.ELSEWHERE:
            return copy_of(found.path, content, request, progress)
    return None


def cohort_table(
    jobs: Sequence[AnalysisJob], outcomes: Sequence[Outcome[dict[str, Any]]]
) -> tuple[Sequence[str], list[list[Any]]]:
    twins = any(outcome.result and "fetal_b_beats" in outcome.result for outcome in outcomes)
    columns, rows = (*_COLUMNS, "suggested_figo_class", *_TWIN_COLUMNS * twins), []
    # After the rest, so that no earlier column changes its place.
    last = (*_INTERVAL_COLUMNS, *(f"fetal_b_{name}" for name in _INTERVAL_COLUMNS * twins))
    for outcome in sorted(outcomes, key=lambda outcome: outcome.index):
        job, found = jobs[outcome.index], outcome.result or {}
        figures = [*map(found.get, columns), "; ".join(found.get("warnings", ()))]
        rows.append([job.path.name, found.get("folder"), *figures, outcome.error])
        rows[-1] += map(found.get, last)
    return ("recording", "folder", *columns, "warnings", "error", *last), rows
