"""Get a recording, denoise a channel, score beats, and run a cohort."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fetoscope.api.names import one_of
from fetoscope.api.tables import table
from fetoscope.base.errors import FetoscopeError
from fetoscope.cohort.analysing import analyse_job, cohort_table, plan_jobs
from fetoscope.cohort.recipe import Recipe
from fetoscope.cohort.runner import run_jobs
from fetoscope.evaluation.matching import TOLERANCE_S, match_beats
from fetoscope.evaluation.scoring import beat_scores
from fetoscope.extraction.denoising import DENOISERS, DenoisedChannel, denoised_channel
from fetoscope.extraction.methods import METHODS
from fetoscope.formats.folders import expand_folders
from fetoscope.formats.reading import RecordingFile
from fetoscope.formats.shared.roles import with_guessed_roles
from fetoscope.formats.writers.csv_files import write_table
from fetoscope.simulation import pregnancy
from fetoscope.simulation.scenario import Scenario
from fetoscope.values.analysis import Value
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Beats, Channel, Heart, Recording, Role

if TYPE_CHECKING:
    from pandas import DataFrame


def read_recording(path: str | Path, rate_hz: float | None = None, **choices: Any) -> Recording:
    """`rate_hz` overrides the rate of a table. `choices` are the command line's import options."""
    return RecordingFile(path).read(ImportChoices(rate_hz, **choices))


def simulate(**scenario: Any) -> Recording:
    """A synthetic pregnancy with its true components and beats, as `fetoscope simulate` makes."""
    return pregnancy.simulate(Scenario(**scenario))


def denoise(channel: Channel, method: str = DENOISERS[0]) -> DenoisedChannel:
    """A `Channel` that also has `unsure_s`. `method` is "supported" or "thesis"."""
    return denoised_channel(channel, method=method)


def method_names() -> list[str]:
    return [method.name for method in METHODS]


def score_beats(
    reference_s: ArrayLike, detected_s: ArrayLike, tolerance_s: float = TOLERANCE_S
) -> dict[str, float]:
    """`se`, `ppv`, `f1` and `accuracy` in percent, with intervals and counts."""
    reference, detected = (Beats.certain(times_s).times_s for times_s in (reference_s, detected_s))
    return beat_scores(match_beats(reference, detected, tolerance_s))


def from_arrays(
    signals: ArrayLike,
    rate_hz: float,
    names: Sequence[str] | None = None,
    roles: Mapping[str, str] | None = None,
    unit: str = "µV",
    reference_s: Mapping[str, ArrayLike] | None = None,
) -> Recording:
    """Time runs along the longer side of `signals`. A role that is not given is guessed."""
    try:
        rows = np.atleast_2d(np.ma.filled(np.ma.asarray(signals, np.float64), np.nan))
    except (TypeError, ValueError):
        raise FetoscopeError("the signals must be numbers, in rows of one length") from None
    if rows.ndim > 2 or rows.size == 0:
        raise FetoscopeError(f"the signals must be a row or a table, not of shape {rows.shape}")
    rows = rows.T if len(rows) > rows.shape[1] else rows
    if names is None:
        own = getattr(signals, "columns", ())  # of a DataFrame
        named = len(own) == len(rows) and all(isinstance(name, str) for name in own)
        names = list(own) if named else [f"Abdomen_{n + 1}" for n in range(len(rows))]
    if isinstance(names, str) or len(set(names)) != len(names) or len(names) != len(rows):
        raise FetoscopeError(f"{len(rows)} signals need {len(rows)} different names")
    channels = with_guessed_roles(
        [
            Channel.from_array(name, Role.OTHER, rate_hz, unit, row)
            for name, row in zip(names, rows, strict=True)
        ]
    )
    given = {name: one_of(Role, role) for name, role in (roles or {}).items()}
    guessed = [own.name for own in channels if own.role_is_guess and own.name not in given]
    return replace(
        Recording(channels).with_roles(given),
        reference={one_of(Heart, h): Beats.certain(own) for h, own in (reference_s or {}).items()},
        warnings=(f"The role of {', '.join(guessed)} is a guess",) if guessed else (),
    )


def analyse_cohort(
    recordings: str | Path | Iterable[str | Path],
    out: str | Path,
    method: str | None = None,
    jobs: int | None = None,
    **parameters: Value,
) -> "DataFrame":
    """As `fetoscope analyse`, with its table. A recording that fails has its `error` there."""
    recipe = Recipe(method, parameters)
    recipe.settings()  # a wrong method or parameter is refused before any work
    if jobs is not None and jobs < 1:
        raise FetoscopeError("jobs must be at least 1")
    given = [recordings] if isinstance(recordings, str | Path) else recordings
    planned = plan_jobs(expand_folders(map(Path, given)), Path(out), recipe)
    heading, rows = cohort_table(planned, list(run_jobs(analyse_job, planned, jobs)))
    write_table(Path(out) / "cohort.csv", heading, rows)
    return table(heading, rows)
