"""Find every source in one window: take out devices, cancel the mother, detect the fetuses.

Whatever is no heart is taken out and the search starts again, since it may have hidden one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress
from fetoscope.detection.candidates import fetal_heat_map
from fetoscope.detection.fetal import beats_in
from fetoscope.detection.fetal_model import without_beats
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.interference.judgement import judge
from fetoscope.detection.interference.pacemaker import without_pacing
from fetoscope.detection.interference.search import LEAST_PULSES, find_machine
from fetoscope.detection.leads import RATE_HZ, Leads
from fetoscope.detection.maternal import Mother, find_mother, outweighed
from fetoscope.detection.maternal_rate import MaternalRateReference
from fetoscope.detection.parameters import LEAST_BEATS, MATERNAL, MOST_INTERFERERS
from fetoscope.detection.sequences import NO_MATERNAL_BEATS
from fetoscope.detection.sources import Fetus, Sources, stacked, without_interferers
from fetoscope.detection.twins import find_pair
from fetoscope.dsp.median import median
from fetoscope.values.attribution import Owner


def find_sources(
    abdominal: Leads, chest: Leads, reference: MaternalRateReference | None, progress: Progress
) -> Sources:
    recorded, pacemaker = without_pacing(stacked(chest, abdominal))
    sources = sources_beside((), recorded, len(chest), reference, progress)
    return replace(sources, pacemaker=pacemaker)


def sources_beside(
    interferers: tuple[Interferer, ...],
    recorded: Leads,
    chest_count: int,
    reference: MaternalRateReference | None,
    progress: Progress,
) -> Sources:
    """The sources in the leads, given some interferers that are known already."""
    while True:
        progress(0.0)
        searching = len(interferers) < MOST_INTERFERERS
        leads = without_interferers(recorded, interferers)
        mother = find_mother(leads, chest_count, reference)
        sources = Sources.around(mother, recorded, chest_count, interferers)
        machine = find_machine(sources.residual, sources.cleaned) if searching else None
        if machine and machine.is_new(interferers, mother.beats.centres):
            interferers += (machine.marked(interferers),)
            continue
        progress(0.0)
        fetuses, found = _fetuses(sources)
        fetal = fetuses[0].beats.usual_centres if len(fetuses) == 1 else None
        if fetal is not None and (
            anew := outweighed(mother, sources.cleaned, sources.residual, fetal)
        ):
            sources = Sources.around(anew, recorded, chest_count, interferers)
            fetuses, found = _fetuses(sources)
        non_cardiac = (
            None if _are_plainly_mother_and_fetus(mother, fetuses) else _if_no_heart(leads, mother)
        )
        # In doubt the largest sequence is hers only while it is alone; else she may be the second.
        if non_cardiac and (non_cardiac.owner == Owner.DEVICE or fetuses):
            found = (non_cardiac.marked(interferers),)
            sources, fetuses = replace(sources, mother=Mother(NO_MATERNAL_BEATS)), ()
        interferers += found
        if not (found and searching):
            return replace(sources, fetuses=fetuses, interferers=interferers)


def _are_plainly_mother_and_fetus(mother: Mother, fetuses: Sequence[Fetus]) -> bool:
    """Whether the detector is sure of her throughout, and each other heart is much faster."""
    beats = mother.beats
    if not fetuses or len(beats.certain) < LEAST_BEATS:
        return False
    slowest_bpm = min(_median_bpm(fetus.beats.centres) for fetus in fetuses)
    least_bpm = max(
        MATERNAL.plain_fetal_bpm, MATERNAL.plain_rate_ratio * _median_bpm(beats.certain)
    )
    return bool(np.mean(beats.confidence) > MATERNAL.plain_confidence and slowest_bpm > least_bpm)


def _median_bpm(centres: Floats) -> float:
    return float(60 * RATE_HZ / median(np.diff(centres)))


def _if_no_heart(leads: Leads, mother: Mother) -> Interferer | None:
    """What was taken for the mother, as an interferer, unless it passes for a heart."""
    centres = mother.beats.certain
    if len(centres) < 2 * LEAST_PULSES:
        return None
    for fetal in mother.large_fetuses:
        leads = without_beats(leads, fetal)
    judgement = judge(leads, centres)
    if (
        judgement.is_heart
        or judgement.may_be_paced
        or (mother.settled and not judgement.is_machine)
    ):
        return None
    return Interferer.judged(centres, judgement)


def _fetuses(sources: Sources) -> tuple[tuple[Fetus, ...], tuple[Interferer, ...]]:
    residual, mecg = sources.abdominal(sources.residual), sources.abdominal_mecg
    mother, heat_map = sources.mother.beats, fetal_heat_map(residual, mecg)
    # A fetus that was found while she was sought may be as broad and slow as an adult.
    for centres in sources.mother.large_fetuses:
        heat_map = heat_map and heat_map.raised_at(centres, MATERNAL.large_fetus_log_odds, reach=2)
    first = beats_in(residual, heat_map, mother)
    pair = heat_map and find_pair(residual, mecg, mother, heat_map, first)
    fetuses, interferers = [], []
    for beats, twin in (pair, pair[::-1]) if pair else ((first, None),):
        if len(beats) == 0 or sources.is_leftover(beats.usual_centres):
            continue
        judgement = sources.judged(beats, twin)
        if judgement.is_heart:
            fetuses.append(Fetus(beats, judgement))
        else:
            interferers.append(Interferer.judged(beats.usual_centres, judgement))
    return tuple(fetuses), tuple(interferers)
