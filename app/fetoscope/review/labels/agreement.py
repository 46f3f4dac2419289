"""How far each two people agree on the beats that both labelled (Cohen, 1960)."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations

from fetoscope.base.phrases import counted
from fetoscope.review.labels.opinions import PRESETS, UNNAMED, How, broad_class
from fetoscope.review.labels.placing import BeatLabels

Confusion = Mapping[tuple[str, str], int]


@dataclass
class Agreement:
    """Of what each said. A settlement changes nothing here."""

    first: str
    second: str
    confusion: Counter[tuple[str, str]] = field(default_factory=Counter)
    blind: int = 0  # beats that one of them read blind
    grouped: int = 0  # beats that one of them labelled as part of a group

    @property
    def beats(self) -> int:
        return self.confusion.total()

    @property
    def share_alike(self) -> float:
        return sum(n for (one, other), n in self.confusion.items() if one == other) / self.beats

    @property
    def kappa(self) -> float | None:
        return cohens_kappa(self.confusion)

    @property
    def broad_kappa(self) -> float | None:
        """With every abnormal kind as one."""
        broad: Counter[tuple[str, str]] = Counter()
        for (one, other), n in self.confusion.items():
            broad[broad_class(one), broad_class(other)] += n
        return cohens_kappa(broad)

    def table(self) -> list[list[str]]:
        """With headings. The rows are the first person's labels."""
        used = [label for label in PRESETS if any(label in pair for pair in self.confusion)]
        rows = [[one, *(str(self.confusion[one, other]) for other in used)] for one in used]
        return [[f"{self.first} ↓, {self.second} →", *used], *rows]

    def __str__(self) -> str:
        kappas = [None if own is None else f"{own:.2f}" for own in (self.kappa, self.broad_kappa)]
        said = (
            f"kappa {kappas[0]}, and {kappas[1] or 'undefined'} with all abnormal kinds as one"
            if kappas[0]
            else "kappa is undefined, since both gave one label throughout"
        )
        return (
            f"{self.first} and {self.second}: {counted(self.beats, 'beat')},"
            f" {100 * self.share_alike:.1f}% alike; {said}; {self.blind} read blind,"
            f" {self.grouped} labelled in groups"
        )


def cohens_kappa(confusion: Confusion) -> float | None:
    """None where chance alone would give full agreement."""
    firsts: Counter[str] = Counter()
    seconds: Counter[str] = Counter()
    for (one, other), n in confusion.items():
        firsts[one] += n
        seconds[other] += n
    total, alike = firsts.total(), sum(confusion.get((label, label), 0) for label in firsts)
    chance = sum(n * seconds[label] for label, n in firsts.items())
    return None if chance == total**2 else (total * alike - chance) / (total**2 - chance)


def agreements(labelled: Iterable[BeatLabels], with_groups: bool = True) -> list[Agreement]:
    """The pair with most beats in common comes first."""
    pairs: dict[tuple[str, str], Agreement] = {}
    for case, beats in (each for labels in labelled for each in labels.tally()):
        own = (o for o in case.opinions if o.is_reading and (with_groups or o.how != How.GROUP))
        for one, other in combinations(sorted(own, key=lambda opinion: opinion.person), 2):
            pair = pairs.setdefault(
                (one.person, other.person),
                Agreement(one.annotator or UNNAMED, other.annotator or UNNAMED),
            )
            pair.confusion[one.label, other.label] += beats
            pair.blind += beats * (How.BLIND in (one.how, other.how))
            pair.grouped += beats * (How.GROUP in (one.how, other.how))
    return sorted(pairs.values(), key=lambda pair: -pair.beats)
