"""What beats in one window: the interferers, the mother and the fetuses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.detection.cancellation import estimate_mecg
from fetoscope.detection.fetal_model import without_beats
from fetoscope.detection.interference.interferer import Interferer
from fetoscope.detection.interference.judgement import Judgement, judge, with_other_leads
from fetoscope.detection.interference.removal import without_interferer
from fetoscope.detection.leads import Leads
from fetoscope.detection.locking import shared
from fetoscope.detection.maternal import Mother
from fetoscope.detection.parameters import ACCEPTANCE, MATERNAL, MATERNAL_SHAPES, TWINS
from fetoscope.detection.sequences import BeatSequence


@dataclass(frozen=True, eq=False)
class Fetus:
    beats: BeatSequence
    judgement: Judgement
    user_assigned: bool = False  # a person has said that these are its beats


@dataclass(frozen=True, eq=False)
class Sources:
    """All leads here have the chest leads first."""

    recorded: Leads
    chest_count: int
    cleaned: Leads  # without the interferers
    residual: Leads  # and without the mother
    mother: Mother
    interferers: tuple[Interferer, ...]
    fetuses: tuple[Fetus, ...] = ()
    pacemaker: Interferer | None = None  # already out of `recorded`

    @classmethod
    def around(
        cls, mother: Mother, recorded: Leads, chest_count: int, interferers: tuple[Interferer, ...]
    ) -> "Sources":
        """Cancel the mother. Each source is fitted better once the others are out of its way."""

        def maternal_ecg(leads: Leads) -> Floats:
            for centres in mother.large_fetuses:
                leads = without_beats(leads, centres)
            return estimate_mecg(leads, mother.beats.centres, MATERNAL_SHAPES)

        cleaned = without_interferers(recorded, interferers)
        mecg = maternal_ecg(cleaned)
        if interferers:
            rest = recorded.with_values(recorded.values - mecg)
            cleaned = rest.with_values(without_interferers(rest, interferers, False).values + mecg)
            mecg = maternal_ecg(cleaned)
        residual = cleaned.with_values(cleaned.values - mecg)
        return cls(recorded, chest_count, cleaned, residual, mother, interferers)

    def abdominal(self, leads: Leads) -> Leads:
        return leads.rows(slice(self.chest_count, None))

    def chest(self, leads: Leads) -> Leads:
        return leads.rows(slice(self.chest_count))

    @property
    def abdominal_mecg(self) -> Floats:
        return self.abdominal(self.cleaned).values - self.abdominal(self.residual).values

    @property
    def all_interferers(self) -> tuple[Interferer, ...]:
        return (self.pacemaker, *self.interferers) if self.pacemaker else self.interferers

    def judged(self, beats: BeatSequence, twin: BeatSequence | None = None) -> Judgement:
        """Heart or machine, for a sequence that is not the mother's."""
        centres, leads = beats.rhythmic_centres, self.abdominal(self.residual)
        if twin:
            leads = without_beats(leads, twin.usual_centres)
        judgement = judge(leads, centres)
        # Twins are rarer than devices.
        odds = judgement.machine_odds + (TWINS.machine_log_odds if twin else 0.0)
        if len(centres) >= ACCEPTANCE.proving_beats and not judgement.has_every_sign_of_a_heart:
            odds += ACCEPTANCE.proof_log_odds
        sure = self.mother.fetal_log_odds > MATERNAL.sure_fetal_log_odds
        if sure and any(shared(centres, large) > 0.8 for large in self.mother.large_fetuses[:1]):
            odds += MATERNAL.large_fetus_machine_log_odds
        return with_other_leads(
            replace(judgement, machine_odds=odds),
            centres,
            leads,
            self.chest(self.residual),
            self.abdominal(self.cleaned),
            self.mother.beats.certain,
        )

    def is_leftover(self, centres: Floats) -> bool:
        """Whether this is what is left of an interferer that was taken out."""
        return any(interferer.paces(centres) for interferer in self.interferers)


def without_interferers(
    leads: Leads, interferers: Sequence[Interferer], with_mother: bool = True
) -> Leads:
    for interferer in interferers:
        leads = without_interferer(leads, interferer, with_mother)
    return leads


def stacked(chest: Leads, abdominal: Leads) -> Leads:
    return Leads(
        np.vstack([chest.values, abdominal.values]), np.vstack([chest.usable, abdominal.usable])
    )
