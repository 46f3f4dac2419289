"""Group QRS complexes by their shape, and align each group on its own template."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints, Mask
from fetoscope.detection.parameters import TEMPLATES
from fetoscope.dsp.median import median

_ROUNDS = 3
_LARGEST_MEMBER = 2.0  # times the median member's energy; a larger one is mostly artefact


@dataclass(frozen=True, eq=False)
class Family:
    """One shape, and how each complex matches it. None is part of the template that it meets."""

    members: Mask
    shifts: Floats  # samples to where each matches best
    heights: Floats  # as a share of the template's
    z: Floats  # the match, in the units of the vectors
    likeness: Floats  # the cosine of the angle to the template


def shape_families(
    vectors: Floats, shifts: Ints, weights: Floats, most: int, least_members: float
) -> list[Family]:
    """The commonest shapes first.

    `vectors` is `(complex, shift, value)`: each complex at each of the evenly spaced `shifts`.
    A complex's weight is the chance that it is a beat.
    """
    families: list[Family] = []
    free = weights.copy()
    while len(families) < most and free.sum() >= least_members:
        family = _commonest(vectors, shifts, free)
        if free @ family.members < least_members:
            break
        families.append(family)
        free = free * ~family.members
    return families


def _commonest(vectors: Floats, shifts: Ints, weights: Floats) -> Family:
    count, every = len(vectors), np.arange(len(vectors))
    best = np.full(count, len(shifts) // 2)
    founders = np.flatnonzero(weights > 0.3 * weights.max())
    middle = vectors[founders, len(shifts) // 2]
    middle = middle / (np.linalg.norm(middle, axis=1, keepdims=True) + 1e-12)
    likeness = np.maximum(middle @ middle.T, 0) ** 2
    np.fill_diagonal(likeness, 0)
    founder = np.argmax(likeness @ weights[founders] * weights[founders])
    likeness[founder, founder] = likeness[founder].max() + 1e-9
    shares = np.zeros(count)
    shares[founders] = weights[founders] * likeness[founder] ** 2
    for _ in range(_ROUNDS):
        aligned = vectors[every, best]
        total = shares @ aligned
        usual = total.astype(np.float32)
        with_itself = (vectors @ aligned[..., None])[..., 0] * shares[:, None]
        matches = vectors @ usual - with_itself
        energies = np.einsum("cv,cv->c", aligned, aligned)
        sizes = total @ total - 2 * shares * (aligned @ total) + shares**2 * energies
        matches /= np.sqrt(np.maximum(sizes, 1e-5 * (total @ total) + 1e-30))[:, None]
        best = np.argmax(matches, axis=1)
        z = matches[every, best]
        heights = z / max(shares @ z / (shares.sum() + 1e-30), 1e-9)
        # A large complex of another shape can match as well as a member does.
        likeness = z / np.sqrt(np.einsum("cv,cv->c", *(vectors[every, best],) * 2) + 1e-12)
        usual_likeness = shares @ likeness / (shares.sum() + 1e-30)
        members = (heights > TEMPLATES.member_share) & (heights < TEMPLATES.largest_member)
        members &= likeness > 0.7 * usual_likeness
        if not (weights * members).any():
            break
        usual_energy = median(energies[members & (weights > 0)])
        shares = (
            weights * members * np.minimum(1, _LARGEST_MEMBER * usual_energy / (energies + 1e-12))
        )
    inner = np.clip(best, 1, len(shifts) - 2)
    before, top, after = (matches[every, inner + n] for n in (-1, 0, 1))
    fine = np.clip(0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-12), -1, 1)
    return Family(members, shifts[inner] + fine * (shifts[1] - shifts[0]), heights, z, likeness)


def shifted_vectors(epochs: Floats, stride: int, shift_count: int) -> tuple[Floats, Ints]:
    """`(complex, shift, value)` from epochs that reach `shift_count` taps too far on each side."""
    taps = epochs[..., ::stride].astype(np.float32)
    pieces = np.lib.stride_tricks.sliding_window_view(taps, taps.shape[2] - 2 * shift_count, axis=2)
    vectors = pieces.transpose(0, 2, 1, 3).reshape(
        len(epochs), 2 * shift_count + 1, pieces.shape[1] * pieces.shape[3]
    )
    return vectors, stride * np.arange(-shift_count, shift_count + 1)
