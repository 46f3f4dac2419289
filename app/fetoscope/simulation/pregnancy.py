"""Put hearts, torso and noise together. Samples are made on demand, so any length is cheap."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.simulation import torso
from fetoscope.simulation.activations import Activations
from fetoscope.simulation.devices import Machine
from fetoscope.simulation.dipole import ADULT, FETAL, Dipole, individual_waves, waves_by_form
from fetoscope.simulation.labour import CURVE_RATE_HZ, simulate_course
from fetoscope.simulation.noise import Noise
from fetoscope.simulation.pulse import render_ppg
from fetoscope.simulation.rhythm import simulate_rhythm
from fetoscope.simulation.scenario import Device, Scenario
from fetoscope.simulation.uterus import Uterus
from fetoscope.values.recording import Beats, Channel, Heart, Note, Recording, Role

_BLOCK_S = 10.0
_CHEST_UV = 1100.0
_FADE_S = 0.05
_TWIN_DISTANCE = 0.3  # in radii of the torso


@dataclass(frozen=True, eq=False)
class _Source:
    dipole: Dipole
    posture: torso.Posture
    field_uv: Floats  # one row per lead

    def render(self, start: int, stop: int, rate_hz: float) -> Floats:
        moment = self.dipole.moment(start, stop, rate_hz)
        return self.field_uv @ self.posture.turn(moment, np.arange(start, stop) / rate_hz)


class Pregnancy:
    """The true components of a scenario. Rows are the abdominal leads, then the chest leads."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.sample_count = round(scenario.duration_s * scenario.rate_hz)
        # A stream for each part, so that changing one part leaves the others as they were.
        streams = np.random.default_rng(scenario.seed).spawn(8)
        course, sites, mother, fetus, noise, twin, device, uterus = streams
        self.course = simulate_course(scenario, course)
        abdomen = torso.abdominal_sites(scenario.abdominal_leads, sites)
        self._mother = self._maternal_source(abdomen, mother)
        self._fetus = _fetal_source(scenario, self.course.fetal_bpm, abdomen, fetus)
        self._hearts = {Heart.FETAL: self._fetus, Heart.MATERNAL: self._mother}
        if scenario.twin:
            self._hearts[Heart.FETAL_B] = _twin_source(scenario, abdomen, twin)
        self.machine = None
        if scenario.device != Device.NONE:
            self.machine = Machine(scenario, self.activations(Heart.MATERNAL).beat_times_s, device)
        self._noise = Noise(scenario, scenario.abdominal_leads + scenario.chest_leads, noise)
        self._uterus = Uterus(scenario, self.course, uterus) if scenario.labour else None
        silences = scenario.fetal_silences_s if scenario.fetus else ((-1, scenario.duration_s + 2),)
        self._silences_s = stretches.merged(silences)

    def activations(self, heart: Heart) -> Activations:
        return self._hearts[heart].dipole.activations

    def reference(self) -> dict[Heart, Beats]:
        return {heart: beats for heart in self._hearts if len(beats := self.beats(heart))}

    def beats(self, heart: Heart) -> Beats:
        """The beats that reach the leads, each with the WFDB symbol of its true kind."""
        activations = self.activations(heart)
        times_s = activations.beat_times_s
        recorded = (times_s >= 0) & (times_s < self.scenario.duration_s)
        if heart == Heart.FETAL:
            recorded &= ~stretches.contains(self._silences_s, times_s)
        beats = Beats(times_s, np.ones(len(times_s)), symbols=activations.beat_symbols)
        return beats.where(recorded)

    def moment(self, heart: Heart) -> Floats:
        """The heart's dipole in its own axes, for the whole scenario."""
        return self._hearts[heart].dipole.moment(0, self.sample_count, self.scenario.rate_hz)

    def mecg_uv(self, start: int, stop: int) -> Floats:
        return self._mother.render(start, stop, self.scenario.rate_hz)

    def fecg_uv(self, start: int, stop: int) -> Floats:
        times_s = np.arange(start, stop) / self.scenario.rate_hz
        gain = np.ones(stop - start)
        for start_s, end_s in self._silences_s:
            gain *= np.clip(np.maximum(start_s - times_s, times_s - end_s) / _FADE_S + 0.5, 0, 1)
        return self._fetus.render(start, stop, self.scenario.rate_hz) * gain

    def twin_uv(self, start: int, stop: int) -> Floats:
        if twin := self._hearts.get(Heart.FETAL_B):
            return twin.render(start, stop, self.scenario.rate_hz)
        return np.zeros((1, stop - start))

    def device_uv(self, start: int, stop: int) -> Floats:
        return self.machine.render(start, stop) if self.machine else np.zeros((1, stop - start))

    def uterus_uv(self, start: int, stop: int) -> Floats:
        return self._uterus.render(start, stop) if self._uterus else np.zeros((1, stop - start))

    def noise_uv(self, start: int, stop: int) -> Floats:
        times_s = np.arange(start, stop) / self.scenario.rate_hz
        effort = np.interp(times_s, self.course.times_s, self.course.effort)
        return self._noise.render(start, stop, effort)

    def mixture_uv(self, start: int, stop: int) -> Floats:
        parts = self.mecg_uv, self.fecg_uv, self.noise_uv, self.twin_uv, self.device_uv
        return np.asarray(sum(render(start, stop) for render in (*parts, self.uterus_uv)))

    def ppg(self, start: int, stop: int) -> Floats:
        times_s = np.arange(start, stop) / self.scenario.rate_hz
        beat_times_s = self.activations(Heart.MATERNAL).beat_times_s
        return render_ppg(beat_times_s, times_s, self._mother.posture.breath_hz)[None]

    def _maternal_source(self, abdomen: Floats, rng: np.random.Generator) -> _Source:
        scenario = self.scenario
        waves = individual_waves(ADULT, rng)
        posture = torso.random_posture(rng, scenario.duration_s, rng.uniform(0.22, 0.32), False)
        beats = simulate_rhythm(scenario.maternal_rhythm, self.course.maternal_bpm, scenario, rng)
        chest = torso.chest_sites(scenario.chest_leads)
        field_uv = np.vstack(
            [
                _scaled(torso.lead_field(torso.MATERNAL_HEART, sites), posture, size_uv)
                for sites, size_uv in ((abdomen, scenario.maternal_uv), (chest, _CHEST_UV))
            ]
        )
        forms = waves_by_form(waves, scenario.ventricular_forms, rng.spawn(1)[0])
        return _Source(Dipole(beats, forms), posture, field_uv)


def _fetal_source(
    scenario: Scenario,
    sinus_bpm: Floats,
    abdomen: Floats,
    rng: np.random.Generator,
    sideways: float = 0.0,
) -> _Source:
    waves = individual_waves(FETAL, rng, scenario.fetal_qrs_width, scenario.fetal_t_wave)
    field = torso.lead_field(torso.fetal_heart(rng) + np.array([sideways, 0, 0]), abdomen)
    posture = torso.random_posture(rng, scenario.duration_s, 0.8, scenario.movement)
    beats = simulate_rhythm(scenario.rhythm, sinus_bpm, scenario, rng, scenario.fetal_variability)
    on_chest = np.zeros((scenario.chest_leads, 3))
    field_uv = np.vstack([_scaled(field, posture, scenario.fetal_uv), on_chest])
    forms = waves_by_form(waves, scenario.ventricular_forms, rng.spawn(1)[0])
    return _Source(Dipole(beats, forms), posture, field_uv)


def _twin_source(scenario: Scenario, abdomen: Floats, rng: np.random.Generator) -> _Source:
    """It lies beside the first fetus, and its rate takes a course of its own."""
    own = replace(
        scenario,
        fetal_hr_bpm=scenario.twin_hr_bpm,
        fetal_uv=scenario.twin_uv,
        rhythm=scenario.twin_rhythm,
    )
    sinus_bpm = simulate_course(own, rng).fetal_bpm
    return _fetal_source(own, sinus_bpm, abdomen, rng, rng.choice([-1, 1]) * _TWIN_DISTANCE)


def _scaled(field: Floats, posture: torso.Posture, size_uv: float) -> Floats:
    """Scale a lead field so that the resting QRS has the given size in its strongest lead."""
    sizes = np.abs(field @ posture.rest) * [1.0, 0.4, 0.25]  # the loop is longest along R
    return np.asarray(field * size_uv / sizes.max(initial=1e-12))


@dataclass(frozen=True, eq=False)
class _RenderedSamples:
    block: Callable[[int], Floats]
    block_length: int
    row: int
    length: int

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int) -> Floats:
        first, last = start // self.block_length, (stop - 1) // self.block_length
        values = np.concatenate([self.block(n)[self.row] for n in range(first, last + 1)])
        return values[start - first * self.block_length :][: stop - start]


def _render_block(render: Callable[[int, int], Floats], length: int, index: int) -> Floats:
    return render(index * length, (index + 1) * length)


def simulate(scenario: Scenario, components: bool = True) -> Recording:
    """A synthetic recording with its true beats as reference.

    With `components`, each abdominal lead's true MECG and FECG come as further channels.
    """
    pregnancy = Pregnancy(scenario)
    block_length = round(_BLOCK_S * scenario.rate_hz)

    def channels(
        render: Callable[[int, int], Floats], labels: list[tuple[str, Role]], unit: str
    ) -> list[Channel]:
        block = lru_cache(maxsize=16)(partial(_render_block, render, block_length))
        length = pregnancy.sample_count
        return [
            Channel(
                name,
                role,
                scenario.rate_hz,
                unit,
                _RenderedSamples(block, block_length, row, length),
            )
            for row, (name, role) in enumerate(labels)
        ]

    numbers = range(1, scenario.abdominal_leads + 1)
    leads = [(f"Abdomen_{n}", Role.ABDOMINAL) for n in numbers]
    leads += [(f"Chest_{n + 1}", Role.CHEST) for n in range(scenario.chest_leads)]
    made = channels(pregnancy.mixture_uv, leads, "µV")
    if scenario.ppg:
        made += channels(pregnancy.ppg, [("PPG", Role.PPG)], "au")
    if scenario.labour and scenario.toco:
        toco = pregnancy.course.toco[: round(scenario.duration_s * CURVE_RATE_HZ)]
        made.append(Channel.from_array("TOCO", Role.TOCO, CURVE_RATE_HZ, "au", toco))
    if components:
        made += channels(pregnancy.mecg_uv, [(f"True_MECG_{n}", Role.OTHER) for n in numbers], "µV")
        made += channels(pregnancy.fecg_uv, [(f"True_FECG_{n}", Role.OTHER) for n in numbers], "µV")
    episodes = pregnancy.course.episodes
    return Recording(
        channels=tuple(made),
        format="simulation",
        reference=pregnancy.reference(),
        notes=tuple(Note(e.start_s, f"True {e.kind}", e.end_s - e.start_s) for e in episodes),
        simulated=True,
    )
