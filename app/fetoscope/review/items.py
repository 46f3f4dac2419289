"""The things that a person adds to a review, and the changes that add or drop them."""

import math
from collections import Counter
from dataclasses import MISSING, dataclass, fields
from datetime import datetime
from enum import Enum
from functools import cached_property
from typing import Any, TypeVar, get_type_hints

import numpy as np

from fetoscope.base.arrays import Floats
from fetoscope.clinical.events import Kind, Standing
from fetoscope.clinical.labour.observations import ROW_BY_KEY
from fetoscope.review.labels.opinions import Opinion
from fetoscope.values.attribution import Assignment, Owner
from fetoscope.values.recording import Heart, Role

SAME_BEAT_S = 0.05  # how far another analysis may place the same beat


@dataclass(frozen=True)
class Mark:
    """A beat that a person placed or labelled. It keeps its `id` when it is moved."""

    id: str
    heart: Heart
    time_s: float
    label: str  # only in reviews of version 1; read it through `ReviewState.labellings`
    analysis_id: str  # the result on show when it was placed


@dataclass(frozen=True)
class Labelling:
    """A label, of the beat that a mark holds, or else of whichever beats lie at these times."""

    opinion: Opinion
    heart: Heart
    times_s: tuple[float, ...]  # in order
    mark_id: str = ""

    def __post_init__(self) -> None:
        if not self.times_s or (self.mark_id and len(self.times_s) > 1):
            raise ValueError("a label that does not fit its beats")

    @classmethod
    def of_times(cls, opinion: Opinion, heart: Heart, times_s: Floats) -> "Labelling":
        return cls(opinion, heart, tuple(np.unique(times_s.round(4)).tolist()))

    @cached_property
    def ordered_s(self) -> Floats:
        return np.array(self.times_s)


@dataclass(frozen=True)
class Removal:
    """A detected beat that a person deleted, or replaced by a mark."""

    heart: Heart
    time_s: float


@dataclass(frozen=True)
class SetAside:
    """An edit of a train that is now no heart's. It returns if the train is given to one."""

    owner: Owner
    edit: Mark | Removal | Labelling


@dataclass(frozen=True)
class Unreadable:
    start_s: float
    end_s: float


@dataclass(frozen=True)
class RoleChoice:
    channel: str
    role: Role


@dataclass(frozen=True)
class Detail:
    """A named piece of text, such as the patient's name or the conclusion."""

    key: str
    text: str


@dataclass(frozen=True)
class Checked:
    """A finding that a person has looked at, which is not to confirm it. Only read now."""

    finding: str
    start_s: float
    fetus: Heart = Heart.FETAL


@dataclass(frozen=True)
class Sighting:
    """What a finding is, and where: enough to know it again, or to show it without an analysis."""

    kind: Kind
    start_s: float
    end_s: float
    type: str = ""  # of a deceleration; if a person gave none, the rules do
    detail: str = ""
    peak_s: float | None = None
    size_bpm: float = 0.0


@dataclass(frozen=True)
class Verdict:
    """What a person said of a finding. It keeps its `id` when they say something else."""

    id: str
    fetus: Heart
    standing: Standing
    found: Sighting | None  # as it was detected, unless they added it
    given: Sighting | None  # as they retyped, resized or added it
    comment: str = ""

    def __post_init__(self) -> None:
        drawn = self.standing in (Standing.CONFIRMED, Standing.ADDED)
        if (self.found is None) != (self.standing == Standing.ADDED) or not (
            (self.given and drawn) or (self.found and not self.given)
        ):
            raise ValueError("a verdict that does not fit its standing")


@dataclass(frozen=True)
class Contraction:
    """One that a person marked."""

    start_s: float
    end_s: float
    comment: str = ""


@dataclass(frozen=True)
class Strip:
    """A place that a person chose for the report."""

    start_s: float
    end_s: float


@dataclass(frozen=True)
class BeatMeasurement:
    """Calipers on the beat averaged over a stretch, from its R peak."""

    start_s: float
    end_s: float
    p_onset_s: float
    qrs_onset_s: float
    qrs_end_s: float
    t_end_s: float
    fetus: Heart = Heart.FETAL
    placed: tuple[str, ...] = ()  # the calipers that a person set; read it with `placed_of`
    rejected: tuple[str, ...] = ()  # those for which a person sees no place


@dataclass(frozen=True)
class Observation:
    """A value on the partogram. The last two fields are empty unless a recording supplied it."""

    id: str
    time: datetime  # by the ward's clock
    key: str
    value: str
    derived_from: str
    source_sha256: str

    def __post_init__(self) -> None:
        if ROW_BY_KEY[self.key].limits:
            float(self.value)


@dataclass(frozen=True)
class LinkedReview:
    """Another recording of the same labour."""

    sha256: str
    name: str
    path: str


Item = (
    Mark | Removal | Unreadable | RoleChoice | Detail | Checked | Contraction | Strip
    | BeatMeasurement | Observation | LinkedReview | Assignment | SetAside | Verdict | Labelling
)  # fmt: skip
AnyItem = TypeVar("AnyItem", bound=Item)
_Stored = TypeVar("_Stored", bound=Item | Sighting | Opinion)

# These names and the field names above are stored in users' files.
_TYPES: dict[str, type[Item]] = {
    "mark": Mark,
    "removal": Removal,
    "unreadable": Unreadable,
    "role": RoleChoice,
    "detail": Detail,
    "checked": Checked,
    "contraction": Contraction,
    "strip": Strip,
    "beat_measurement": BeatMeasurement,
    "observation": Observation,
    "linked_review": LinkedReview,
    "assignment": Assignment,
    "set_aside": SetAside,
    "verdict": Verdict,
    "labelling": Labelling,
}
_NAMES = {kind: name for name, kind in _TYPES.items()}
_FIELD_TYPES: dict[type, dict[str, Any]] = {
    kind: get_type_hints(kind) for kind in (*_NAMES, Sighting, Opinion)
}


@dataclass(frozen=True)
class Change:
    """One gesture. Dropping happens before adding."""

    summary: str
    added: tuple[Item, ...] = ()
    dropped: tuple[Item, ...] = ()

    def applied_to(self, items: tuple[Item, ...]) -> tuple[Item, ...]:
        dropping, kinds, kept = Counter(self.dropped), set(map(type, self.dropped)), []
        for item in items:
            if type(item) in kinds and dropping[item]:
                dropping[item] -= 1
            else:
                kept.append(item)
        return (*kept, *self.added)

    def reversed(self) -> "Change":
        return Change(f"Undo: {self.summary}", self.dropped, self.added)


def item_to_json(item: Item) -> dict[str, Any]:
    return {"type": _NAMES[type(item)], **_fields_of(item)}


def _fields_of(item: Item | Sighting | Opinion) -> dict[str, Any]:
    return {name: _plain(getattr(item, name)) for name in _FIELD_TYPES[type(item)]}


def item_from_json(stored: dict[str, Any]) -> Item:
    """Raises KeyError, TypeError or ValueError for anything that is not a whole item."""
    return _built(_TYPES[stored["type"]], stored)


def _built(kind: type[_Stored], stored: dict[str, Any]) -> _Stored:
    types = _FIELD_TYPES[kind]
    # A field with a default is one that older files lack.
    names = [f.name for f in fields(kind) if f.name in stored or f.default is MISSING]
    return kind(**{name: _checked(stored[name], types[name]) for name in names})


def _plain(value: Any) -> Any:
    if isinstance(value, Mark | Removal | Labelling):
        return item_to_json(value)
    if isinstance(value, Sighting | Opinion):
        return _fields_of(value)
    return value.isoformat() if isinstance(value, datetime) else value


def _checked(value: Any, expected: Any) -> Any:
    if expected is datetime:
        return datetime.fromisoformat(value).replace(tzinfo=None)
    if expected == tuple[float, ...]:
        if not all(map(math.isfinite, value)):
            raise ValueError("not a finite number")
        return tuple(sorted(map(float, value)))
    if expected is Opinion:
        return _built(Opinion, value)
    if expected == tuple[str, ...]:
        return tuple(_checked(each, str) for each in value)
    if expected == float | None:
        return None if value is None else _checked(value, float)
    if expected == Sighting | None:
        return None if value is None else _built(Sighting, value)
    if expected == Mark | Removal | Labelling:
        value = item_from_json(value)
    elif expected is float and not math.isfinite(value):
        raise ValueError("not a finite number")
    elif expected is float or issubclass(expected, Enum):
        return expected(value)
    if not isinstance(value, expected):
        raise TypeError(f"expected {getattr(expected, '__name__', expected)}")
    return value
