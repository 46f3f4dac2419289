"""Analyse recordings into a folder each, and sum them up in one table."""

import hashlib
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fetoscope.cohort.recipe import Recipe
from fetoscope.cohort.runner import Outcome
from fetoscope.errors import FetoscopeError
from fetoscope.formats.csv_export import write_table
from fetoscope.formats.reading import main_file
from fetoscope.progress import Progress, part
from fetoscope.review.analysing import choose_leads
from fetoscope.review.export import export_results
from fetoscope.review.review_file import read_heading
from fetoscope.review.session import Request, Session, is_review, resume_at
from fetoscope.review.source import SourceChangedError, fingerprint
from fetoscope.review.summary import summarise

REVIEW_NAME = "review.h5"
_COLUMNS = (
    "duration_s", "method", "fetal_hr_median_bpm", "maternal_hr_median_bpm", "fetal_beats",
    "signal_loss_fraction",
)  # fmt: skip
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
    with closing(_session(job, part(progress, 0, 0.1))) as session:
        job.recipe.bring_up_to_date(session, part(progress, 0.1, 0.9))
        session.save_as(job.folder / REVIEW_NAME, part(progress, 0.9, 1))
        export_results(session.state, job.folder)
        summary = summarise(session.state)
    found = {name: summary[name] for name in (*_COLUMNS, "fetuses", "warnings")}
    found["suggested_figo_class"] = summary["figo"]["suggested"]
    if second := summary.get("fetal_b"):
        found |= {name: summary[name] for name in ("fetal_b_hr_median_bpm", "fetal_b_beats")}
        found["fetal_b_signal_loss_fraction"] = second["signal_loss_fraction"]
        found["fetal_b_suggested_figo_class"] = second["figo"]["suggested"]
    return found


def _session(job: AnalysisJob, progress: Progress) -> Session:
    fresh, target = job.recipe.opened(job.path, progress), job.folder / REVIEW_NAME
    if not target.exists() or is_review(job.path):
        return fresh
    recording = fresh.state.source
    fresh.sha256 = fingerprint(recording, progress)
    try:
        session = resume_at(target, target, recording, fresh.sha256, Request(job.path), progress)
    except SourceChangedError:
        return fresh  # saving it is refused if the old review has edits
    if session.in_use_elsewhere:
        raise FetoscopeError(f"{target}: is open in another window or command")
    try:
        choose_leads(session.document, job.recipe.roles)
    except BaseException:
        session.close()
        raise
    return session


def write_cohort_table(
    path: Path, jobs: Sequence[AnalysisJob], outcomes: Sequence[Outcome[dict[str, Any]]]
) -> None:
    twins = any(outcome.result and "fetal_b_beats" in outcome.result for outcome in outcomes)
    columns, rows = (*_COLUMNS, "suggested_figo_class", *_TWIN_COLUMNS * twins), []
    for outcome in sorted(outcomes, key=lambda outcome: outcome.index):
        job, found = jobs[outcome.index], outcome.result or {}
        figures = [*map(found.get, columns), "; ".join(found.get("warnings", ()))]
        rows.append([job.path.name, job.folder.name if found else None, *figures, outcome.error])
    write_table(path, ("recording", "folder", *columns, "warnings", "error"), rows)
