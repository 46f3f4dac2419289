"""The sources in one window, and how a further train is judged beside them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.beats.fetal import Source
from fetoscope.beats.leads import Leads, samples
from fetoscope.beats.locking import shared
from fetoscope.dsp.median import median
from fetoscope.sources.judgement import Judgement, judge, mean_pulse, with_chest
from fetoscope.sources.mother import Mother, beats_beside
from fetoscope.sources.stranger import Stranger
from fetoscope.sources.traits import is_restless, unrest
from fetoscope.sources.twins import without_train
from fetoscope.sources.witness import Witness
from fetoscope.values.recording import Heart

_TWITCH_INTERVAL = samples(0.3)
_RACING_INTERVAL, _RACING_UNREST = samples(0.25), 0.02
_MOVEMENT_INTERVAL = samples(0.7)
_SURE = 0.9
_MOST_MEMORY_ODDS = 3.0


@dataclass(frozen=True, eq=False)
class Fetus:
    centres: Floats
    judgement: Judgement | None = None  # none if the train was too faint to count here
    told: bool = False  # a person has said that these are its beats


@dataclass(frozen=True, eq=False)
class Context:
    """What is known besides the leads. Its beats are the earlier window's, in the overlap."""

    witness: Witness | None = None
    earlier: Mapping[Heart, Floats] = field(default_factory=dict)
    verdicts: Sequence[tuple[Floats, float]] = ()  # such beats, with the odds of a machine


@dataclass(frozen=True, eq=False)
class Survey:
    """All leads here have the chest leads first."""

    recorded: Leads
    chest_count: int
    cleaned: Leads  # without the strangers
    residual: Leads  # and without the mother
    mother: Mother
    strangers: tuple[Stranger, ...]
    fetuses: tuple[Fetus, ...] = ()
    pacemaker: Stranger | None = None  # already out of `recorded`

    def abdominal(self, leads: Leads) -> Leads:
        return leads.rows(slice(self.chest_count, None))

    def chest(self, leads: Leads) -> Leads:
        return leads.rows(slice(self.chest_count))

    def judged(self, source: Source, context: Context, rival: Floats | None = None) -> Judgement:
        """Of a train that is not the mother's."""
        centres, leads = source.centres[~source.odd], self.abdominal(self.residual)
        leads = leads if rival is None else without_train(leads, rival)
        judgement = with_chest(judge(leads, centres), leads, self.chest(self.residual), centres)
        for earlier, odds in context.verdicts:
            if len(earlier) >= 4 and shared(earlier, centres) > 0.7:
                odds = float(np.clip(odds / 2, -_MOST_MEMORY_ODDS, _MOST_MEMORY_ODDS))
                judgement = replace(judgement, machine_odds=judgement.machine_odds + odds)
                break
        if self._is_where_she_is_not(leads, centres):
            judgement = judgement.in_doubt("it is only in a lead that has no maternal ECG")
        interval = median(np.diff(centres))
        twitching = interval < _TWITCH_INTERVAL and is_restless(centres)
        # A heart that races is very even; every fifth pulse of something faster is not.
        if twitching or (interval < _RACING_INTERVAL and unrest(centres) > _RACING_UNREST):
            judgement = judgement.in_doubt("it is too uneven for a heart that fast")
        if interval > _MOVEMENT_INTERVAL and source.confidence.mean() < _SURE:
            judgement = judgement.in_doubt("it is as slow and faint as a moving electrode")
        if not beats_beside(self.mother, centres):
            judgement = judgement.in_doubt("the mother's own rhythm is not seen beside it")
        return judgement

    def is_leftover(self, centres: Floats) -> bool:
        """Whether this is what is left of a stranger that was taken out."""
        return any(own.paces(centres) for own in self.strangers)

    def _is_where_she_is_not(self, leads: Leads, centres: Floats) -> bool:
        """Every electrode on her has some of her ECG; another kind of sensor has none."""
        hers = self.mother.beats.certain
        if len(leads) < 2 or len(hers) < 20:
            return False
        her_z = mean_pulse(self.abdominal(self.cleaned), hers)[1]
        own_z = mean_pulse(leads, centres)[1]
        return bool(np.any(her_z < 5) and np.all(own_z[her_z >= 5] < 4.5) and own_z.max() > 15)
