"""What was found in one window. Places are sample numbers within it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fetoscope.base.arrays import Floats, Mask
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.leads import samples
from fetoscope.detection.locking import shared
from fetoscope.detection.sequences import MaternalBeats
from fetoscope.values.recording import FETUSES, Heart


@dataclass(frozen=True, eq=False)
class Marks:
    """Beats as fractional sample numbers, and the places where one may lie unseen."""

    centres: Floats
    confidence: Floats
    gaps: Floats

    def shifted(self, offset: float) -> "Marks":
        return Marks(self.centres + offset, self.confidence, self.gaps + offset)

    def between(self, start: float, stop: float) -> "Marks":
        inside = (self.centres >= start) & (self.centres < stop)
        gaps = self.gaps[(self.gaps >= start) & (self.gaps < stop)]
        return Marks(self.centres[inside], self.confidence[inside], gaps)


NO_MARKS = Marks(np.empty(0), np.empty(0), np.empty(0))


def maternal_marks(mother: MaternalBeats) -> Marks:
    certain = mother.is_certain
    return Marks(mother.certain, mother.confidence[certain], mother.centres[~certain])


@dataclass(frozen=True, eq=False)
class WindowResult:
    fecg: Mapping[Heart, Floats]  # a second fetus has its keys only where there is one
    mecg: Floats
    marks: Mapping[Heart, Marks]
    usable: Mask
    lead_quality: Floats
    interval: Floats | None = None
    interferers: tuple[Interferer, ...] = ()
    evidence: Mapping[Heart, tuple[str, ...]] = field(default_factory=dict)
    close_call: bool = False  # between the mother and a fetus

    def with_stretch(self, other: "WindowResult", start: float, stop: float) -> "WindowResult":
        """This result, but the other's from `start` to `stop`."""
        places = np.arange(self.mecg.shape[1])
        inside, blank = (places >= start) & (places < stop), places * np.nan
        fecg = {
            heart: np.where(inside, other.fecg.get(heart, blank), self.fecg.get(heart, blank))
            for heart in FETUSES
            if heart in self.fecg or heart in other.fecg
        }
        marks = {
            heart: _spliced(
                self.marks.get(heart, NO_MARKS), other.marks.get(heart, NO_MARKS), start, stop
            )
            for heart in (Heart.MATERNAL, *fecg)
        }
        interferers = [s for own in self.interferers for s in _within(own, -np.inf, start)]
        interferers += [s for own in other.interferers for s in _within(own, start, stop)]
        interferers += [s for own in self.interferers for s in _within(own, stop, np.inf)]
        return replace(
            self,
            fecg=fecg,
            mecg=np.where(inside, other.mecg, self.mecg),
            marks=marks,
            lead_quality=np.where(inside, other.lead_quality, self.lead_quality),
            interferers=tuple(dict.fromkeys(interferers)),
            evidence={
                heart: (*self.evidence.get(heart, ()), *other.evidence.get(heart, ()))
                for heart in marks
            },
            close_call=self.close_call and inside.mean() < 0.5,
        )


def _within(interferer: Interferer, start: float, stop: float) -> list[Interferer]:
    if len(interferer.centres) == 0:
        return [interferer]
    centres = interferer.centres[(interferer.centres >= start) & (interferer.centres < stop)]
    return [replace(interferer, centres=centres)] if len(centres) else []


def _spliced(outer: Marks, inner: Marks, start: float, stop: float) -> Marks:
    """No interval spans a place where one train gives way to another."""
    parts = outer.between(-np.inf, start), inner.between(start, stop), outer.between(stop, np.inf)
    joins = [
        edge
        for edge in (start, stop)
        if not _same_beats(
            *(m.between(edge - samples(2), edge + samples(2)) for m in (outer, inner))
        )
    ]
    return Marks(
        np.concatenate([marks.centres for marks in parts]),
        np.concatenate([marks.confidence for marks in parts]),
        np.sort(np.concatenate([joins, *(marks.gaps for marks in parts)])),
    )


def _same_beats(one: Marks, other: Marks) -> bool:
    return min(shared(one.centres, other.centres), shared(other.centres, one.centres)) > 0.7
