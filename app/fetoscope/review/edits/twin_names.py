"""Keep each twin's letter from one analysis to the next. A method's own choice is arbitrary."""

from dataclasses import replace

import numpy as np

from fetoscope.base.arrays import offset_from_nearest
from fetoscope.review.items import SAME_BEAT_S
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import Analysis
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import FETUSES, Heart

_OTHER = {Heart.FETAL: Heart.FETAL_B, Heart.FETAL_B: Heart.FETAL, Heart.MATERNAL: Heart.MATERNAL}


def named_as_before(analysis: Analysis, state: ReviewState) -> Analysis:
    """Otherwise one twin's edits, checks and class would land on the other."""
    named_by_hand = any(own.now in (Owner.FETUS, Owner.FETUS_B) for own in analysis.assignments)
    if analysis.fecg_b is None or named_by_hand or not state.items:
        return analysis

    def shared(old: Heart, new: Heart) -> int:
        offsets_s = offset_from_nearest(analysis.beats[new].times_s, state.detected(old).times_s)
        return int(np.sum(np.abs(offsets_s) <= SAME_BEAT_S))

    if sum(shared(own, own) - shared(own, _OTHER[own]) for own in FETUSES) >= 0:
        return analysis
    return replace(
        analysis,
        fecg=replace(analysis.fecg_b, name=analysis.fecg.name),
        fecg_b=replace(analysis.fecg, name=analysis.fecg_b.name),
        fecg_interval=None,  # it was that of the other FECG
        beats={_OTHER[heart]: own for heart, own in analysis.beats.items()},
        loss_s={_OTHER[heart]: own for heart, own in analysis.loss_s.items()},
        evidence={_OTHER[heart]: own for heart, own in analysis.evidence.items()},
    )
