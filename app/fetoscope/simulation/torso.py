"""How a dipole reaches the electrodes of a cylindrical torso of radius 1, and how it turns."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats

MATERNAL_HEART = np.array([0.25, 0.3, 2.0])
_CHEST_SITES = ((0.7, 1.9), (-0.3, 2.2), (1.4, 1.7))  # angle from the navel line, height
_TURN_RATE_HZ = 10.0  # turning is slow, so rotations are interpolated


def fetal_heart(rng: np.random.Generator) -> Floats:
    return np.array([0.0, 0.25, 0.0]) + rng.uniform(-0.18, 0.18, 3)


def abdominal_sites(count: int, rng: np.random.Generator) -> Floats:
    """Electrodes in a ring around the navel."""
    around = 2 * np.pi * (np.arange(count) + rng.random()) / count
    radius = rng.uniform(0.45, 0.8, count)
    return _on_skin(radius * np.cos(around), radius * np.sin(around))


def chest_sites(count: int) -> Floats:
    angles, heights = np.array(_CHEST_SITES).T
    return _on_skin(angles[:count], heights[:count])


def lead_field(heart: Floats, sites: Floats, reference_height: float = -0.95) -> Floats:
    """Each site's potential against a reference above the pubic bone, per unit of dipole."""
    reference = _on_skin(np.zeros(1), np.array([reference_height]))
    paths = np.vstack([sites, reference]) - heart
    potentials = paths / np.linalg.norm(paths, axis=1, keepdims=True) ** 3
    return np.asarray(potentials[:-1] - potentials[-1])


def _on_skin(angles: Floats, heights: Floats) -> Floats:
    return np.column_stack([np.sin(angles), np.cos(angles), heights])


@dataclass(frozen=True, eq=False)
class Posture:
    """A heart's orientation: a resting one, rocked by breathing and changed by movements."""

    rest: Floats
    breath_hz: float
    breath_radians: Floats
    movement: "scipy.interpolate.PchipInterpolator"

    def turn(self, moment: Floats, times_s: Floats) -> Floats:
        ticks = np.arange(np.floor(times_s[0] * _TURN_RATE_HZ), times_s[-1] * _TURN_RATE_HZ + 1)
        ticks_s = ticks / _TURN_RATE_HZ
        breath = np.sin(2 * np.pi * self.breath_hz * ticks_s + 1.5 * np.sin(ticks_s / 7))
        turns = scipy.spatial.transform.Rotation.from_rotvec(
            self.movement(ticks_s) + breath[:, None] * self.breath_radians
        )
        matrices = (turns.as_matrix() @ self.rest).reshape(-1, 9)
        per_sample = np.array([np.interp(times_s, ticks_s, entry) for entry in matrices.T])
        return np.asarray(np.einsum("ijn,jn->in", per_sample.reshape(3, 3, -1), moment))


def random_posture(
    rng: np.random.Generator, duration_s: float, breath_hz: float, moves: bool
) -> Posture:
    times_s, turns = [-1.0], [np.zeros(3)]
    while times_s[-1] < duration_s + 20:
        still_until_s = times_s[-1] + rng.uniform(15, min(150, max(duration_s / 2, 16)))
        step = rng.standard_normal(3) * (0.6 if moves else 0.0)
        times_s += [still_until_s, still_until_s + rng.uniform(2, 6)]
        turns += [turns[-1], 0.6 * turns[-1] + step]
    rest = scipy.spatial.transform.Rotation.from_quat(rng.standard_normal(4)).as_matrix()
    rocking = 0.045 * rng.standard_normal(3)
    return Posture(
        rest, breath_hz, rocking, scipy.interpolate.PchipInterpolator(times_s, np.array(turns))
    )
