"""Read what the fecgsyn simulator saves: a mixture, the sources that it is made of, and beats."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.formats.readers.arrays.choice import listed
from fetoscope.formats.readers.arrays.facts import Facts
from fetoscope.formats.readers.arrays.table import check_size
from fetoscope.formats.readers.arrays.variables import Address, Numbers, Variable, spooled
from fetoscope.formats.tables.table import Column, Table
from fetoscope.values.recording import Role
from fetoscope.values.samples import Samples

_SOURCES = ("mecg", "fecg", "noise")
_COUNTS_PER_UNIT = 3000.0  # where its scripts store the sources as integers, and no mixture
_LOWEST_CHEST = 0.25  # on a trunk that runs from -0.5 to 0.5


def fecgsyn_table(variables: Sequence[Variable], part: str, progress: Progress) -> Table | None:
    """None for any other file."""
    arrays = {own.address: own for own in variables if isinstance(own, Numbers) and own.size}
    runs = {
        ".".join((*own.scope, "mixture")): own.scope
        for own in arrays.values()
        if own.address[-1] == "mecg"
        and (*own.scope, "mqrs") in arrays
        and (*own.scope, "param", "fs") in arrays
    }
    if not runs:
        return None
    name = part or next(iter(runs))
    if name not in runs:
        raise FetoscopeError(
            f"of a fecgsyn simulation only the mixture is read, not '{part}'; it has"
            f" {listed(list(runs))}"
        )
    scope, mixture = runs[name], arrays.get((*runs[name], "mixture"))
    inside = [own for own in variables if own.scope[: len(scope)] == scope]
    sources = [own for own in arrays.values() if own.scope == scope and own.word in _SOURCES]
    terms = [mixture] if mixture else sources
    if len({(own.length, own.width) for own in terms}) > 1:
        raise FetoscopeError("holds no mixture, and its sources differ in size")
    facts = Facts(inside, terms[0])
    rate_hz = facts.rate_hz()
    check_size(terms[:1], rate_hz)
    gains = tuple(1.0 if mixture or t.dtype.kind == "f" else 1 / _COUNTS_PER_UNIT for t in terms)
    leads = [_Sum(own, gains) for own in zip(*spooled(terms, progress), strict=True)]
    roles = _roles(arrays, scope, len(leads))
    beat_rows = facts.beat_rows(1)
    if not mixture:
        summed = listed([own.name for own in terms])
        facts.warnings.append(f"It holds no mixture, so the leads are the sum of {summed}")
    return Table(
        "MATLAB (fecgsyn)",
        tuple(Column("", "", lead, role) for lead, role in zip(leads, roles, strict=True)),
        rate_hz,
        beat_rows=beat_rows,
        warnings=tuple(facts.warnings),
        part=name,
        parts=tuple(runs),
        part_is_guess=len(runs) > 1 and not part,
        simulated=True,
    )


def _roles(arrays: dict[Address, Numbers], scope: Address, count: int) -> list[Role]:
    """By each electrode's height, the last of its three coordinates. The ground may follow them."""
    places = arrays.get((*scope, "param", "elpos"))
    if places and count > 3 and places.width == 3 and places.length in (count, count + 1):
        values = places.values().reshape(places.shape)
        on_chest = (values[2] if len(values) == 3 else values[:, 2])[:count] > _LOWEST_CHEST
        if not on_chest.all():
            return [Role.CHEST if high else Role.ABDOMINAL for high in on_chest]
    return [Role.ABDOMINAL] * count


@dataclass(frozen=True, eq=False)
class _Sum:
    terms: tuple[Samples, ...]
    gains: tuple[float, ...]

    def __len__(self) -> int:
        return len(self.terms[0])

    def read(self, start: int, stop: int) -> Floats:
        pairs = zip(self.terms, self.gains, strict=True)
        return np.asarray(sum(gain * term.read(start, stop) for term, gain in pairs))
