"""Beats with known labels, for an oracle to stand in for the annotator."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fetoscope.arrhythmia.beat_inputs import BeatInputs, beat_inputs
from fetoscope.arrhythmia.kinds import NO_KIND
from fetoscope.base.arrays import Ints, Mask
from fetoscope.evaluation.made_up.sped_up import sped_up_pregnancy
from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.training.labelled_leads import ATRIAL, SINUS, VENTRICULAR, Symbols
from fetoscope.values.recording import Heart

_PIECES, _PIECE_S = 3, 600.0


def kinds_of(symbols: Symbols) -> Ints:
    return np.select([np.isin(symbols, ATRIAL), np.isin(symbols, VENTRICULAR)], [0, 1], NO_KIND)


@dataclass(frozen=True, eq=False)
class OracleSet:
    inputs: BeatInputs
    kinds: Ints

    @property
    def abnormal(self) -> Mask:
        return np.asarray(self.kinds != NO_KIND)

    def take(self, chosen: Ints | Mask) -> "OracleSet":
        return OracleSet(self.inputs.take(chosen), self.kinds[chosen])

    @classmethod
    def joined(cls, parts: Sequence["OracleSet"]) -> "OracleSet":
        return cls(
            BeatInputs.joined([p.inputs for p in parts]), np.concatenate([p.kinds for p in parts])
        )


def as_a_fetus(data: Path, name: str, group: Sequence[str]) -> tuple[OracleSet, Ints]:
    """The beats that `auto` finds of a `mitdb` patient, and the kinds of all that there were.

    Each third of the record lies under another patient of the group. False beats are left out.
    """
    adult, parts, present = read_recording(data / "mitdb" / name), [], []
    for piece in range(_PIECES):
        mother = group[(group.index(name) + 1 + piece) % len(group)]
        span_s = piece * _PIECE_S, (piece + 1) * _PIECE_S
        recording = sped_up_pregnancy(adult, span_s, mother, data, 10 * int(name) + piece)
        analysis, truth = run_method(recording), recording.reference[Heart.FETAL]
        times_s, symbols = analysis.beats[Heart.FETAL].times_s, np.array(truth.symbols)
        known = np.isin(symbols, (*SINUS, *ATRIAL, *VENTRICULAR))
        pairs = match_beats(truth.times_s, times_s).pairs
        true, found = pairs[known[pairs[:, 0]]].T
        inputs = beat_inputs(analysis.fecg, times_s, analysis.loss_s[Heart.FETAL], False)
        parts.append(OracleSet(inputs.take(found), kinds_of(symbols[true])))
        present.append(kinds_of(symbols[known]))
    return OracleSet.joined(parts), np.concatenate(present)
