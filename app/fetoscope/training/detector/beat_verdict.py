"""Train the beat verdict: one model scores each candidate, and one judges each beat in context."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fetoscope.base.arrays import Floats, Mask, nearest_index, offset_from_nearest
from fetoscope.detection.candidates import (
    USUAL_SHAPE,
    Candidates,
    fetal_heat_map,
    find_candidates,
)
from fetoscope.detection.confidence import CONTEXT_MODEL
from fetoscope.detection.context import context_features
from fetoscope.detection.leads import samples
from fetoscope.detection.maternal import find_mother
from fetoscope.detection.parameters import ACCEPTANCE
from fetoscope.detection.path import CANDIDATE_MODEL, best_path
from fetoscope.detection.perceptrons import Weights
from fetoscope.detection.sequences import MaternalBeats
from fetoscope.detection.sources import Sources
from fetoscope.dsp.median import median
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.training.detector.cases import Recipe, random_abdomen
from fetoscope.training.perceptron_fitting import Fitting, Rows, fit_perceptrons

FIRST_SEED = 5 * 10**8  # none of these cases trained a detector
_RECIPE = Recipe(
    (6.0, 10.0, 15.0, 30.0, 60.0, 60.0, 66.0),
    fetus=0.72,
    large_fetus=0.05,
    twin=0.0,
    device=0.0,
    in_labour=0.25,
    mimics=0.2,
)
_STEADY_OFFSET = samples(0.02)
_STRONG_EVIDENCE, _FOLLOWING_SHARE, _SWAPPED_BEATS = 1.0, 0.4, 10
CANDIDATE_FITTING = Fitting(members=3, hidden_units=(48, 24), penalty=0.01, batch=1024, epochs=12)
CONTEXT_FITTING = Fitting(members=5, hidden_units=(32,), penalty=0.1, batch=512, epochs=16)


@dataclass(frozen=True, eq=False)
class LabelledCandidates:
    candidates: Candidates
    mother: MaternalBeats
    is_beat: Mask
    has_fetus: bool

    @property
    def follows_the_fetus(self) -> bool:
        """Whether the template's best matches are mostly true beats."""
        features = self.candidates.features
        strong = (features["on_template"] > 0) & (features["template_evidence"] > _STRONG_EVIDENCE)
        return bool(self.is_beat[strong].sum() > _FOLLOWING_SHARE * strong.sum())

    @property
    def is_swapped(self) -> bool:
        """Whether the fetus was cancelled as the mother, so that her beats are the candidates."""
        clear = self.candidates.features["detector"] > 1
        return self.has_fetus and not self.follows_the_fetus and clear.sum() > _SWAPPED_BEATS


def labelled_candidates(
    seed: int, data_folder: Path, training: bool = True
) -> LabelledCandidates | None:
    """Of one random case, as the engine finds them; None where it finds none."""
    with threadpool_limits(1, "blas"):
        case = random_abdomen(FIRST_SEED + seed, data_folder, _RECIPE, training)
        sources = Sources.around(find_mother(case.leads), case.leads, 0, ())
        mother = sources.mother.beats
        heat_map = mother.is_known and fetal_heat_map(sources.residual, sources.abdominal_mecg)
        candidates = heat_map and find_candidates(sources.residual, heat_map, mother)
    if not candidates:
        return None
    return LabelledCandidates(
        candidates, mother, _are_beats(candidates, case.fetal), len(case.fetal) > 0
    )


def _are_beats(candidates: Candidates, truth: Floats) -> Mask:
    """One candidate for each true beat. Noise lands near one by chance, but at no steady offset."""
    offsets = offset_from_nearest(truth, candidates.centres)
    near = np.abs(offsets) < samples(TOLERANCE_S)
    detected = candidates.features["on_detector"] > 0
    usual = near & detected & (candidates.families == USUAL_SHAPE)
    errors = np.abs(offsets - (median(offsets[usual]) if usual.any() else 0))
    rows = np.flatnonzero(near & (detected | (errors < _STEADY_OFFSET)))
    is_beat = np.zeros(len(near), bool)
    if len(rows):
        rows = rows[np.argsort(errors[rows] - _STEADY_OFFSET * detected[rows])]
        firsts = np.unique(nearest_index(truth, candidates.centres[rows]), return_index=True)[1]
        is_beat[rows[firsts]] = True
    return is_beat


def context_rows(case: LabelledCandidates, weights: Weights) -> Rows | None:
    """The features of each beat on the best path, and whether it is a true one."""
    path = best_path(case.candidates, weights)
    if len(path.chosen) < ACCEPTANCE.least_sure_beats:
        return None
    centres = case.candidates.centres
    true = (
        np.abs(offset_from_nearest(centres[case.is_beat], centres[path.chosen]))
        < 2 * _STEADY_OFFSET
    )
    # A path through noise meets a true beat now and then, but not three in five.
    in_a_run = np.convolve(true, np.ones(5), "same") >= 3
    return context_features(case.candidates, path, case.mother), true & in_a_run


def fit_beat_verdict(cases: Sequence[LabelledCandidates]) -> dict[str, Floats]:
    """The candidates' model assumes that the template is a fetus's; the other judges that.

    Neither can tell which of two clear hearts is the mother's, so neither is taught a swap.
    """
    rows = [(case.candidates.matrix(), case.is_beat) for case in cases if case.follows_the_fetus]
    weights = fit_perceptrons(rows, CANDIDATE_FITTING, CANDIDATE_MODEL)
    taught = (context_rows(case, weights) for case in cases if not case.is_swapped)
    in_context = [found for found in taught if found]
    return weights | fit_perceptrons(in_context, CONTEXT_FITTING, CONTEXT_MODEL)
