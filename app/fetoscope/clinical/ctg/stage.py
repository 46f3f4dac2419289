"""Whether a trace is from before labour, when FIGO's classes for labour do not apply."""

from enum import StrEnum

import numpy as np

from fetoscope.clinical import thresholds
from fetoscope.clinical.ctg.figo import FigoClass, Suggestion
from fetoscope.clinical.ctg.reading import Ctg
from fetoscope.clinical.events import Kind

BEFORE_LABOUR = Suggestion(
    FigoClass.NOT_ASSESSABLE, ("FIGO's classes are for labour, and do not apply before it",)
)
_SPAN_S = 1200.0


class Stage(StrEnum):
    """The values are stored in users' files."""

    AUTO = "auto"
    LABOUR = "labour"
    ANTENATAL = "antenatal"


def is_before_labour(chosen: str, gestation: str, has_dilation: bool, ctg: Ctg) -> bool:
    """Unless a person says so, only before term and with no sign of labour."""
    if chosen in (Stage.LABOUR, Stage.ANTENATAL):
        return chosen == Stage.ANTENATAL
    weeks = gestation.partition("+")[0]
    if has_dilation or not weeks.isdecimal() or int(weeks) >= thresholds.TERM_WEEKS:
        return False
    starts_s = np.array([own.start_s for own in ctg.of_kind(Kind.CONTRACTION)])
    following = np.searchsorted(starts_s, starts_s + _SPAN_S) - np.arange(len(starts_s))
    span_s = min(max(ctg.trace.duration_s, 600), _SPAN_S)
    return bool(following.max(initial=0) < thresholds.LABOUR_CONTRACTIONS * span_s / 600)
