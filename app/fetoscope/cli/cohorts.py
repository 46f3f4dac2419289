"""The commands `analyse` and `evaluate`."""

import json
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fetoscope.base.errors import FetoscopeError
from fetoscope.cli.opening import recipe_of
from fetoscope.cli.terminal import complain, print_table, say, shown_progress
from fetoscope.cohort.analysing import analyse_job, cohort_table, plan_jobs
from fetoscope.cohort.evaluating import EvaluationJob, evaluate_job
from fetoscope.cohort.runner import Job, Outcome, Result, Work, run_jobs
from fetoscope.evaluation import summary as summaries
from fetoscope.evaluation.scoring import Score
from fetoscope.formats.folders import expand_folders
from fetoscope.formats.writers.csv_files import write_table
from fetoscope.system.files import atomic_write

_HEADINGS = {
    "se": "Se",
    "ppv": "PPV",
    "f1": "F1",
    "accuracy": "Accuracy",
    "pcc": "PCC",
    "snr_svd": "SNRsvd",
    "snr_cor": "SNRcor",
}


def _run(
    work: Work[Job, Result], jobs: Sequence[Job], paths: Sequence[Path], options: Namespace
) -> list[Outcome[Result]]:
    outcomes: list[Outcome[Result]] = []
    with shown_progress("Analysing") as progress:
        for outcome in run_jobs(work, jobs, options.jobs, options.scheduler, progress):
            outcomes.append(outcome)
            if outcome.error:
                complain(outcome.error, paths[outcome.index])
            elif len(jobs) > 1:
                say(f"[{len(outcomes)}/{len(jobs)}] {paths[outcome.index]}")
    return sorted(outcomes, key=lambda outcome: outcome.index)


def analyse(options: Namespace) -> bool:
    paths = expand_folders(options.recordings)
    jobs = plan_jobs(paths, options.out, recipe_of(options))
    outcomes = _run(analyse_job, jobs, paths, options)
    if len(jobs) > 1 or options.recordings[0].is_dir():
        write_table(options.out / "cohort.csv", *cohort_table(jobs, outcomes))
    for job, outcome in zip(jobs, outcomes, strict=True):
        if found := outcome.result:
            names = {"fetal": "fetal", "maternal": "maternal"}
            if "fetal_b_beats" in found:
                names = {"fetal": "fetal A", "fetal_b": "fetal B", "maternal": "maternal"}
            rates = ((name, found[f"{heart}_hr_median_bpm"]) for heart, name in names.items())
            print(
                f"{options.out / found['folder']}: "
                + ", ".join(f"{h} {bpm:.0f} bpm" if bpm else f"no {h} signal" for h, bpm in rates)
            )
            for notice in found["notices"]:
                say(f"note: {job.path.name}: {notice}")
            for warning in found["warnings"]:
                say(f"warning: {job.path.name}: {warning}")
    return any(outcome.error for outcome in outcomes)


def evaluate(options: Namespace) -> bool:
    paths, recipe = expand_folders(options.recordings), recipe_of(options)
    memory = options.out and (options.out / ".scores").absolute()
    jobs = [
        EvaluationJob(path.absolute(), recipe, options.tolerance_ms / 1000, memory)
        for path in paths
    ]
    outcomes = _run(evaluate_job, jobs, paths, options)
    stems = [path.stem for path in paths]
    scores, left_out, trained_on = {}, [], []
    for path, outcome in zip(paths, outcomes, strict=True):
        name = path.stem if stems.count(path.stem) == 1 else str(path)
        if outcome.result and outcome.result.faulty_reference and not options.keep_faulty:
            left_out.append(name)
        elif outcome.result:
            scores[name] = outcome.result.score
            if outcome.result.warning:
                trained_on.append(name)
                say(f"warning: {path.name}: {outcome.result.warning}")
    failed = any(outcome.error for outcome in outcomes)
    if not any(score.values for score in scores.values()):
        if failed:
            return True
        raise FetoscopeError(
            f"{options.recordings[0]}: has no sound reference beats, and no fetal signal to score"
        )
    whole = {
        "method": recipe.method or "auto",
        "parameters": recipe.settings(),
        "tolerance_ms": options.tolerance_ms,
        "left_out": left_out,
        "trained_on": trained_on,
        "summary": summaries.summarise_scores(scores),
        "records": {name: {"heart": score.heart, **score.values} for name, score in scores.items()},
    }
    if options.out:
        summaries.write_score_table(options.out / "cohort.csv", scores)
        summaries.write_bland_altman(options.out / "bland_altman.pdf", scores)
        with atomic_write(options.out / "summary.json") as scratch:
            scratch.write_text(json.dumps(whole, indent=2) + "\n", encoding="utf-8")
    if options.json:
        print(json.dumps(whole, indent=2))
    else:
        _print_scores(scores, summaries.summarise_scores(scores), left_out)
    return failed


def _print_scores(scores: dict[str, Score], summary: dict[str, Any], left_out: list[str]) -> None:
    shown = [name for name in _HEADINGS if name in summary]

    def cell(values: dict[str, float], name: str) -> str:
        interval = (
            f" ({values['f1_low']:.1f}–{values['f1_high']:.1f})"
            if name == "f1" and name in values
            else ""
        )
        return f"{values[name]:.2f}{interval}" if name in values else "–"

    rows = [
        [
            record,
            "twins" if "f1_fetal_b" in score.values else score.heart or "–",
            *(cell(score.values, n) for n in shown),
        ]
        for record, score in scores.items()
    ]
    print_table([["Record", "Beats", *(_HEADINGS[name] for name in shown)], *rows])
    print()
    rows = [["Over records", "Mean", "95% interval", "Median", "Lowest"]]
    for name in (*summaries.BEAT_SCORES, *summaries.WAVEFORM_SCORES):
        if own := summary.get(name):
            interval = "{:.2f} to {:.2f}".format(*own["ci95"]) if own["ci95"] else "–"
            rows.append(
                [
                    _HEADINGS.get(name, name),
                    f"{own['mean']:.2f}",
                    interval,
                    f"{own['median']:.2f}",
                    f"{own['lowest']:.2f}",
                ]
            )
    print_table(rows)
    for label, name, unit in (("RR", "rr", "ms"), ("Heart rate", "hr", "bpm")):
        if f"{name}_bias_{unit}" in summary:
            bias, low, high = (summary[f"{name}_{key}_{unit}"] for key in ("bias", "low", "high"))
            print(
                f"{label}: bias {bias:.2f} {unit}, limits of agreement {low:.2f} to {high:.2f}"
                f" {unit}"
            )
    if left_out:
        print(f"Left out, because their references are known to be wrong: {', '.join(left_out)}")
