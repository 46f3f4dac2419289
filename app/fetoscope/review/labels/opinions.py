"""What each person said of a beat, and which label counts."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from functools import cached_property, lru_cache

from fetoscope.arrhythmia.kinds import KINDS

NORMAL, ABNORMAL = "normal", "abnormal"
NOISE = "noise"  # no beat, or too noisy to tell
ABNORMALS = (ABNORMAL, *KINDS)
PRESETS = (NORMAL, *ABNORMALS, NOISE)  # any other text is a note for people
ECTOPICS, TACHYCARDIA = KINDS[:2], KINDS[2]
UNNAMED = "not named"


class How(StrEnum):
    SINGLE = "single"
    BLIND = "blind"  # with nobody else's label in sight
    GROUP = "group"
    SETTLED = "settled"


@dataclass(frozen=True)
class Opinion:
    """One gesture's label. An empty one withdraws what that person said before."""

    id: str
    annotator: str
    label: str
    time: str  # ISO 8601; empty where a file does not say
    how: How = How.SINGLE
    overrules: tuple[str, ...] = ()  # by id

    @classmethod
    def identified(cls, annotator: str, label: str, time: str) -> "Opinion":
        """For a label that was stored without an id: every copy of it gets the same one."""
        digest = hashlib.sha256(repr((annotator, label, time)).encode()).hexdigest()
        return cls(f"L{digest[:12]}", annotator, label, time)

    @cached_property
    def person(self) -> str:
        return person_of(self.annotator)

    @cached_property
    def moment(self) -> datetime:
        try:
            stated = datetime.fromisoformat(self.time)
        except ValueError:
            stated = datetime.min
        return stated if stated.tzinfo else stated.replace(tzinfo=UTC)

    @property
    def is_reading(self) -> bool:
        """A judgement of the beat itself, which can be compared with another person's."""
        return self.label in PRESETS and self.how != How.SETTLED


@dataclass(frozen=True)
class Consensus:
    opinions: tuple[Opinion, ...]  # each person's latest, and their latest settlement
    upheld: tuple[Opinion, ...]  # those that nobody has overruled
    label: str  # the one that counts
    disputed: bool

    @property
    def is_of_group(self) -> bool:
        """Whether nobody has judged this beat by itself."""
        return all(own.how == How.GROUP for own in self.upheld)

    def reading_by(self, annotator: str) -> Opinion | None:
        own = (o for o in self.opinions if o.person == person_of(annotator) and o.label)
        return next((opinion for opinion in own if opinion.how != How.SETTLED), None)

    def is_upheld(self, annotator: str, label: str) -> bool:
        """Whether this person has said just that already, and nobody has overruled it."""
        own = self.reading_by(annotator)
        return own.label == label and own in self.upheld if own else not label

    @property
    def words(self) -> str:
        """As it is written beside the beat."""
        if self.disputed:
            return " or ".join(sorted({o.label for o in self.upheld if o.label in PRESETS})) + "?"
        return self.label


def person_of(annotator: str) -> str:
    return " ".join(annotator.split()).casefold()


def broad_class(label: str) -> str:
    return ABNORMAL if label in ABNORMALS else label


def teaches(label: str) -> bool:
    """The model learns only from labels whose meaning is known."""
    return label == NORMAL or label in ABNORMALS


@lru_cache(maxsize=50_000)
def consensus(given: tuple[Opinion, ...]) -> Consensus:
    """A label counts where everyone who is not overruled agrees. "Abnormal" fits any kind."""
    in_order = sorted(given, key=lambda own: own.moment)
    latest = tuple({(own.person, own.how == How.SETTLED): own for own in in_order}.values())
    overruled = {other for own in latest for other in own.overrules}
    upheld = tuple(own for own in latest if own.label and own.id not in overruled)
    labels = {own.label for own in upheld if own.label in PRESETS}
    if labels & set(KINDS):
        labels.discard(ABNORMAL)
    if len(labels) > 1:
        return Consensus(latest, upheld, ABNORMAL * (labels <= set(KINDS)), True)
    return Consensus(latest, upheld, labels.pop() if labels else _notes(upheld), False)


def _notes(opinions: Iterable[Opinion]) -> str:
    return "; ".join(dict.fromkeys(own.label for own in opinions))
