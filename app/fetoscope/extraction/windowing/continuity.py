"""Carry each fetus's name, and the peak on which its beats are marked, from window to window."""

from collections.abc import Mapping, Sequence
from itertools import compress, pairwise

import numpy as np

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.base.progress import Progress
from fetoscope.detection.fetal_model import REACH
from fetoscope.detection.fetal_trace import Lobe
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.leads import RATE_HZ
from fetoscope.detection.maternal import Mother
from fetoscope.detection.reassignment import Names, reassigned
from fetoscope.detection.sources import Sources
from fetoscope.detection.twin_names import TwinNames, qrs_shape
from fetoscope.dsp.median import median
from fetoscope.extraction.windowing.lost_packets import with_hidden_beats
from fetoscope.extraction.windowing.window_analysis import (
    SeparatedFetus,
    WindowAnalyser,
    WindowFindings,
)
from fetoscope.extraction.windowing.window_result import (
    NO_MARKS,
    Marks,
    WindowResult,
    maternal_marks,
)
from fetoscope.values.recording import Heart


class Continuity:
    """It remembers what the engine found. A person's word holds for its own stretch alone."""

    def __init__(self, analyser: WindowAnalyser) -> None:
        self._analyser = analyser
        self._names = TwinNames()
        self._earlier: dict[Heart, Floats] = {}  # counted from the start of the recording

    def follow(self, findings: WindowFindings, first: int, progress: Progress) -> WindowResult:
        """The next window's result. `first` is its first sample in the recording."""
        earlier = {heart: beats[beats >= first] - first for heart, beats in self._earlier.items()}
        fetuses = findings.fetuses
        names = self._names.named([(f.beats.centres, f.shape) for f in fetuses], earlier)
        result = _named(findings, findings.mother, fetuses, findings.interferers, names, earlier)
        self._earlier = {name: result.marks[name].centres + first for name in names}
        for name, fetus in zip(names, fetuses, strict=True):
            if fetus.shape is not None:
                self._names.remember(name, fetus.shape)
        if findings.sources:
            names = names[: len(findings.sources.fetuses)]
            result = self._as_assigned(result, findings, findings.sources, names, first, progress)
        return result

    def _as_assigned(
        self,
        result: WindowResult,
        findings: WindowFindings,
        sources: Sources,
        names: Names,
        first: int,
        progress: Progress,
    ) -> WindowResult:
        """The whole window is analysed again as each stretch says, and that stretch is kept."""
        length, assignments = sources.recorded.length, self._analyser.assignments
        found = {heart: marks.centres for heart, marks in result.marks.items()}
        spans = np.array([(one.start_s, one.end_s) for one in assignments]).reshape(-1, 2)
        spans = np.clip(spans * RATE_HZ - first, 0, length)
        for start, stop in pairwise(np.unique(spans)):
            said, said_names = sources, names
            for assignment in compress(assignments, (spans[:, 0] <= start) & (spans[:, 1] >= stop)):
                centres = np.array(assignment.times_s) * RATE_HZ - first
                centres = centres[(centres >= 0) & (centres < length)]
                if len(centres):
                    said, renamed = reassigned(
                        said, said_names, centres, assignment.now, findings.rate_reference, progress
                    )
                    said_names = self._names_of(said, found) if renamed is None else renamed
            if said is not sources:
                fetuses = self._analyser.separated(said, progress)
                said_names = said_names or (Heart.FETAL,)
                other = _named(
                    findings, said.mother, fetuses, said.all_interferers, said_names, found
                )
                result = result.with_stretch(other, start, stop)
        return result

    def _names_of(self, sources: Sources, earlier: Mapping[Heart, Floats]) -> Names:
        residual = sources.abdominal(sources.residual)
        beats = [fetus.beats.usual_centres for fetus in sources.fetuses]
        return self._names.named([(c, qrs_shape(residual, c)) for c in beats], earlier)


def _named(
    findings: WindowFindings,
    mother: Mother,
    fetuses: Sequence[SeparatedFetus],
    interferers: tuple[Interferer, ...],
    names: Names,
    earlier: Mapping[Heart, Floats],
) -> WindowResult:
    by_name = dict(sorted(zip(names, fetuses, strict=True), key=lambda pair: pair[0]))
    leading, conditioned = next(iter(by_name.values())), findings.conditioned
    fecg = {Heart.FETAL: leading.fecg * np.nan}
    marks = {Heart.FETAL: NO_MARKS, Heart.MATERNAL: maternal_marks(mother.beats)}
    for name, fetus in by_name.items():
        lobe, beats = _continuing_lobe(fetus, earlier.get(name, np.empty(0))), fetus.beats
        fecg[name] = lobe.sign * fetus.fecg
        marks[name] = Marks(beats.centres + lobe.offset * ~beats.odd, beats.confidence, beats.gaps)
    return WindowResult(
        fecg=fecg,
        mecg=leading.mecg,
        marks={
            heart: with_hidden_beats(
                found.between(0, conditioned.leads.length), conditioned.missing
            )
            for heart, found in marks.items()
        },
        usable=conditioned.leads.usable,
        lead_quality=leading.lead_quality * (Heart.FETAL in by_name),
        interval=leading.interval if Heart.FETAL in by_name else None,
        interferers=interferers + tuple(one for fetus in fetuses for one in fetus.interferers),
        evidence={Heart.MATERNAL: mother.evidence} | {n: f.evidence for n, f in by_name.items()},
        close_call=mother.close_call,
    )


def _continuing_lobe(fetus: SeparatedFetus, earlier: Floats) -> Lobe:
    """The one nearest to the marks of the window before, or else the tallest."""
    if not fetus.lobes:
        return Lobe(0.0, 1.0)
    offsets = offset_from_nearest(fetus.beats.usual_centres, earlier)
    offsets = offsets[np.abs(offsets) < REACH]
    if len(offsets) == 0:
        return fetus.lobes[0]
    return min(fetus.lobes, key=lambda lobe: abs(lobe.offset - median(offsets)))
