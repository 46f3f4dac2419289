"""Tell which heart is the mother's. Size alone does not: a fetus can outweigh her."""

from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats, offset_from_nearest
from fetoscope.base.progress import Progress
from fetoscope.beats.fetal_template import fetal_model
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.beats.locking import locking, shared
from fetoscope.beats.maternal import (
    NO_MATERNAL_BEATS,
    MaternalBeats,
    qrs_template,
    strongest_source,
)
from fetoscope.beats.picking import FETAL, MATERNAL
from fetoscope.beats.search import LEAST_BEATS, Search
from fetoscope.dsp.filters import mean_frequency_hz
from fetoscope.dsp.median import median
from fetoscope.sources.traits import unrest
from fetoscope.sources.witness import Witness

# The mean frequency of a QRS complex, within the mother's detection band.
_SURELY_ADULT_HZ = 17.0
_SURELY_FETAL_HZ = 23.0
_TELLING_HZ = (14.0, 22.0)  # beyond these, breadth says no more
_SHARP_FROM_HZ = 25.0
_FETAL_INTERVAL = samples(0.55)
_LONGEST_INTERVAL = samples(MATERNAL.rhythm.longest_s)
_SAME_BEAT, _REFRACTORY = samples(0.06), samples(0.24)
_LARGEST_FETUS = 7.0  # times her size
_AGREES, _DISAGREES = 0.6, 0.2
_WILD = 0.3
_SURE = 0.85
_CLOSE_CALL = 0.5
_MEMORY_ODDS = 0.7


@dataclass(frozen=True, eq=False)
class Mother:
    beats: MaternalBeats
    evidence: tuple[str, ...] = ()
    outweighed_by: tuple[Floats, ...] = ()  # the hearts that she was found beneath
    close_call: bool = False
    settled: bool = False  # by a chest lead, her pulse or a person


@dataclass(frozen=True, eq=False)
class _Candidate:
    centres: Floats
    frequency_hz: float
    size_uv: float

    @classmethod
    def measured(cls, leads: Leads, centres: Floats) -> "_Candidate":
        banded = qrs_template(leads.for_detection(*MATERNAL.band_hz), centres)
        size_uv = float(np.ptp(qrs_template(leads, centres), axis=1).max())
        return cls(centres, mean_frequency_hz(banded, RATE_HZ), size_uv + 1e-9)

    @property
    def interval(self) -> float:
        return float(median(np.diff(self.centres)))

    @property
    def is_surely_adult(self) -> bool:
        """Slow throughout, and with a QRS that no fetus has."""
        slow = np.quantile(np.diff(self.centres), 0.15) > _FETAL_INTERVAL
        return bool(slow and self.frequency_hz < _SURELY_ADULT_HZ)

    @property
    def may_be_fetal(self) -> bool:
        slow = self.interval > _FETAL_INTERVAL
        return self.frequency_hz >= (_SURELY_FETAL_HZ if slow else 0.9 * _SURELY_ADULT_HZ)


def find_mother(
    leads: Leads,
    progress: Progress,
    chest_count: int = 0,
    witness: Witness | None = None,
    earlier: Floats | None = None,
) -> Mother:
    """The first `chest_count` leads are chest leads. `earlier` are her beats in the overlap."""
    if chest_count and (beats := _by_chest(leads, chest_count, progress)):
        largest = strongest_source(leads.rows(slice(chest_count, None)), progress, False)
        above = (largest.certain,) * _is_a_second_heart(largest, (beats.centres,), leads.length)
        return Mother(beats, ("it is the heartbeat in the chest lead",), above, settled=True)
    beats = strongest_source(leads, progress)
    if len(beats.certain) < LEAST_BEATS:
        return Mother(beats)
    first = _Candidate.measured(leads, beats.certain)
    agreement = witness.agreement(first.centres) if witness else 0.5
    if witness and agreement > _AGREES:
        return Mother(beats, (f"its rate is that of {witness.name}",), settled=True)
    if first.is_surely_adult and agreement > _DISAGREES:
        return Mother(beats, ("it is slow, with an adult's broad QRS",))
    if beneath := _beneath(leads, first, witness, earlier, progress):
        return beneath
    if witness and _cannot_be_hers(first, witness):
        unseen = replace(NO_MATERNAL_BEATS, witnessed=True)
        return Mother(
            unseen, (f"no heartbeat in the leads has the rate of {witness.name}",), settled=True
        )
    return Mother(beats, ("it is the largest heartbeat, and none is more like an adult's",))


def beats_beside(mother: Mother, centres: Floats) -> bool:
    """Whether she has a rhythm of her own while this train lasts.

    If not, what was taken for her may be noise, or this very heart's ectopic beats.
    """
    hers = mother.beats.certain
    if mother.settled:
        return True
    # Electrodes that move give faint trains near 1 Hz, and two of those prove nothing together.
    faint = len(hers) == 0 or mother.beats.confidence[mother.beats.is_certain].mean() < _SURE
    if faint and (median(np.diff(centres)) > _FETAL_INTERVAL or unrest(centres) > 0.03):
        return False
    hers = hers[(hers > centres[0] - samples(1)) & (hers < centres[-1] + samples(1))]
    steps = np.diff(hers)
    heard = np.minimum(np.diff(centres), _LONGEST_INTERVAL).sum()
    if steps[steps < _LONGEST_INTERVAL].sum() < 0.5 * heard:
        return False
    if len(steps) < 3 or np.mean(np.abs(np.diff(np.log(steps))) > 0.15) < 0.25:
        return True
    # Two hearts often beat at nearly the same moment. One heart cannot.
    distances = np.abs(offset_from_nearest(centres, hers))
    close = np.sum((distances > _SAME_BEAT) & (distances < _REFRACTORY))
    reach = np.clip(np.diff(centres) / 2, _SAME_BEAT, _REFRACTORY) - _SAME_BEAT
    by_chance = len(hers) * 2 * reach.sum() / (hers[-1] - hers[0])
    return bool(by_chance < 3 or close > 0.3 * by_chance)


def in_her_place(
    mother: Mother, leads: Leads, residual: Leads, centres: Floats, progress: Progress
) -> Mother | None:
    """The mother anew, if this second train has the better claim to be hers."""
    if mother.settled:
        return None
    second = _Candidate.measured(residual, centres)
    if not beats_beside(mother, centres):
        evidence: tuple[str, ...] = ("it is the only heartbeat",)
        if second.frequency_hz > _SURELY_FETAL_HZ - 2 and second.may_be_fetal:
            return None
    else:
        first = _Candidate.measured(leads, mother.beats.certain)
        odds, evidence = _odds_of_being_hers(second, first, None)
        broad = second.frequency_hz < _SURELY_FETAL_HZ - 3 and second.size_uv > 0.5 * first.size_uv
        if broad and unrest(first.centres) > _WILD:  # pops of an electrode, say
            evidence = ("it is the only steady heartbeat",)
        elif odds < 1 or not second.is_surely_adult or not first.may_be_fetal:
            return None
    return Mother(strongest_source(leads, progress, hint=centres), evidence)


def _by_chest(leads: Leads, chest_count: int, progress: Progress) -> MaternalBeats | None:
    alone = strongest_source(leads.rows(slice(chest_count)), progress, thorough=False)
    if _covered(alone.certain, leads.length) < 0.3:
        return None
    # The other leads carry her through a fault in the chest lead, unless a fetus leads them astray.
    together = strongest_source(leads, progress, hint=alone.certain)
    return together if shared(alone.certain, together.certain, samples(0.08)) > 0.9 else alone


def _covered(centres: Floats, length: int) -> float:
    intervals = np.diff(centres)
    return float(intervals[intervals < samples(1.6)].sum() / length)


def _cannot_be_hers(lone: _Candidate, witness: Witness) -> bool:
    """A pulse sensor may count every second beat, so twice its rate is still hers."""
    disagrees = max(witness.agreement(lone.centres, factor) for factor in (0.5, 1)) < _DISAGREES
    halved = witness.agreement(lone.centres, 2) > _AGREES and lone.frequency_hz < _SURELY_FETAL_HZ
    return disagrees and not halved and lone.may_be_fetal and lone.frequency_hz > 19


def _beneath(
    leads: Leads,
    first: _Candidate,
    witness: Witness | None,
    earlier: Floats | None,
    progress: Progress,
) -> Mother | None:
    """A heart more like an adult's, which shows once a sharp one is removed; or two, for twins."""
    rest, best = leads, None
    above: list[_Candidate] = []
    for _ in range(2):
        fetus = _sharpest(rest, progress)
        if not above and not (fetus and fetus.may_be_fetal):
            fetus = first if first.may_be_fetal or witness else None
        if not fetus:
            break
        above.append(fetus)
        trains = tuple(own.centres for own in above)
        rest = rest.with_values(rest.values - fetal_model(rest, fetus.centres))
        beats = strongest_source(rest, progress, thorough=False)
        if not _is_a_second_heart(beats, trains, leads.length):
            break
        second = _Candidate.measured(rest, beats.certain)
        if witness and witness.agreement(second.centres) > _AGREES:
            return Mother(beats, (f"its rate is that of {witness.name}",), trains, settled=True)
        odds, evidence = min(_odds_of_being_hers(second, own, earlier) for own in above)
        if odds > 0 and all(own.may_be_fetal for own in above):
            larger = fetus.size_uv > second.size_uv
            best = Mother(beats, evidence, trains, larger and odds < _CLOSE_CALL)
        could_be_a_twin = second.interval < _FETAL_INTERVAL and second.frequency_hz > 19
        if not could_be_a_twin or second.size_uv * _LARGEST_FETUS < first.size_uv:
            break
    return best


def _sharpest(leads: Leads, progress: Progress) -> _Candidate | None:
    sharp = leads.for_detection(_SHARP_FROM_HZ, FETAL.band_hz[1])
    train = Search(sharp, FETAL, np.empty(0)).best_train(progress) if len(sharp) else None
    if not train or median(train.rhythm_scores) < -3:
        return None
    return _Candidate.measured(leads, train.centres)


def _is_a_second_heart(beats: MaternalBeats, above: tuple[Floats, ...], length: int) -> bool:
    """P and T waves are broader than a QRS too, but they keep step with it."""
    if len(beats.certain) < LEAST_BEATS or _covered(beats.certain, length) < 0.6:
        return False
    independent = all(np.mean(locking(beats.centres, centres)) < 0.3 for centres in above)
    return independent and unrest(beats.centres) < 0.1


def _odds_of_being_hers(
    one: _Candidate, other: _Candidate, earlier: Floats | None
) -> tuple[float, tuple[str, ...]]:
    """Rate counts for little, since a fetus can be slower than a frightened mother."""
    own_hz, other_hz = np.clip([one.frequency_hz, other.frequency_hz], *_TELLING_HZ)
    size = np.log(one.size_uv / other.size_uv)
    signs = {
        "its QRS is the broader": 10 * np.log(other_hz / own_hz),
        "it is the slower": np.clip(3 * np.log(one.interval / other.interval), -0.6, 0.6),
        "it is the larger": 0.15 * size if size > -np.log(_LARGEST_FETUS) else -np.inf,
    }
    if earlier is not None:
        kept = shared(earlier, one.centres) - shared(earlier, other.centres)
        signs["it continues her earlier beats"] = _MEMORY_ODDS * kept
    return float(sum(signs.values())), tuple(words for words, odds in signs.items() if odds > 0.1)
