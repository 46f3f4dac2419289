"""Where a review's contractions come from: a tocogram, or else the abdominal leads."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.stretches import total_s
from fetoscope.clinical.ctg.contractions import find_contractions, unheard_s, usable_toco
from fetoscope.clinical.ctg.trace import long_runs_s
from fetoscope.clinical.events import Event, Kind
from fetoscope.clinical.heart_rate import GRID_RATE_HZ
from fetoscope.review.ctg.slow_channels import Joined
from fetoscope.values.analysis import UterineActivity

DERIVED = "derived from the abdominal leads; silent on strength"


@dataclass(frozen=True, eq=False)
class ContractionTrace:
    values: Floats  # four a second; if derived, against the quiet level
    is_derived: bool
    found: tuple[Event, ...]
    unheard_s: Floats

    @property
    def source(self) -> str:
        return "abdominal" if self.is_derived else "toco"

    @property
    def heard_s(self) -> float:
        return len(self.values) / GRID_RATE_HZ - total_s(self.unheard_s)

    @cached_property
    def heights(self) -> Floats:
        """From 0 to 100, as a tocogram is drawn. A derived trace has no scale."""
        if not self.is_derived or not np.isfinite(self.values).any():
            return self.values
        low, high = np.nanquantile(self.values, [0.05, 0.99])
        return np.asarray(5 + 85 * (self.values - low) / max(high - low, 2 * low, 1e-9))


@lru_cache(maxsize=4)
def contraction_trace(
    toco: Joined | None, uterine: UterineActivity | None
) -> ContractionTrace | None:
    """The tocogram, unless it works for under half as long as the leads do."""
    measured = derived = None
    if toco:
        found = find_contractions(usable_toco(toco.values))
        measured = ContractionTrace(toco.values, False, tuple(found), unheard_s(toco.values))
    if uterine and np.isfinite(uterine.levels).any():
        rows_s = uterine.contractions_s.tolist()
        found = [Event(Kind.CONTRACTION, a, b, DERIVED, peak_s) for a, peak_s, b in rows_s]
        derived = ContractionTrace(
            uterine.levels, True, tuple(found), long_runs_s(np.isnan(uterine.levels), 0)
        )
    if measured and derived:
        return measured if 2 * measured.heard_s >= derived.heard_s else derived
    return measured or derived
