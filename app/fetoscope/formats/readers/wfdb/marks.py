"""Sort WFDB annotations into each heart's beats and notes, and say what had to be judged."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from fetoscope.base.arrays import Floats, Mask
from fetoscope.base.phrases import counted
from fetoscope.formats.readers.wfdb.annotations import Annotations
from fetoscope.formats.readers.wfdb.codes import BEAT_SYMBOLS, EVENT_NAMES, MEASUREMENT, NOISE, NOTE
from fetoscope.values.recording import Beats, Heart, Note

_NO_BEAT_WORDS = re.compile(
    r"\b(no|not|non|false|missed|missing|dropped|blocked|noise|noisy|art[ei]facts?|onset|offset"
    r"|start|end|movements?|kicks?|uterine|[ptu].wave)\b"
)
_BEAT_WORDS = re.compile(r"beat|qrs|ectop|extrasystol|premature|\b(pac|pvc|r.(peak|wave))\b")
_MOTHER_WORDS, _FETUS_WORDS = re.compile(r"matern|mother|mqrs"), re.compile(r"fo?et[au]|fqrs")
_SAID_BY_SYMBOL = {("N", "normal"), ("A", "atrial ectopic"), ("V", "ventricular ectopic")}
_QUALITY_BY_SUBTYPE = {0: "clean", -1: "unreadable"}
_SHORTEST_INTERVAL_S = 0.15
_LEAST_SHARE_DOUBLED = 0.1
_LEAST_ROOM = 1.4  # in usual intervals, between the neighbours of a beat


@dataclass
class Marks:
    beats: dict[Heart, Beats] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def sorted_marks(found: Annotations, name: str, whose: Callable[[Beats], Heart]) -> Marks:
    """`whose` judges the beats whose label names no heart. `name` is the file's."""
    marks = Marks()
    if not found.is_whole:
        marks.warnings.append(f"{name} is cut short or damaged, so annotations may be missing")
    used = set(np.unique(found.codes).tolist()) - {0}
    beat_codes = {code for code in used if _is_beat(code, found)}
    named = {code: _heart_named(found.labels.get(code, ("", ""))[1]) for code in beat_codes}
    unnamed = np.isin(found.codes, [code for code in beat_codes if not named[code]])
    owner = whose(_beats(found, _one_train(found, unnamed)))
    hearts = {
        code: owner if heart is None or (heart, owner) == (Heart.FETAL, Heart.FETAL_B) else heart
        for code, heart in named.items()
    }
    for heart in dict.fromkeys(hearts[code] for code in sorted(hearts)):
        own = np.isin(found.codes, [code for code in hearts if hearts[code] == heart])
        marks.beats[heart] = _beats(found, _one_train(found, own))
        if doubled := int(own.sum()) - len(marks.beats[heart]):
            marks.warnings.append(
                f"{name} has {counted(doubled, 'further mark')} of {heart.label} beats, on other"
                " signals or at the same times, left out"
            )
    marks.warnings += _judged(found, name, used, hearts)
    is_note = ~np.isin(found.codes, [0, *hearts])
    is_note[list(found.texts)] = True
    for index in np.flatnonzero(is_note).tolist():
        if text := _text(found, index, hearts):
            marks.notes.append(Note(float(found.times_s[index]), text))
    return marks


def _is_beat(code: int, found: Annotations) -> bool:
    """The format cannot say it of a label of the file's own: its words or its places must."""
    if code not in found.labels:
        return code in BEAT_SYMBOLS
    words = " ".join(found.labels[code]).casefold().replace("_", " ")
    if _NO_BEAT_WORDS.search(words):
        return False
    if code in BEAT_SYMBOLS or _BEAT_WORDS.search(words):
        return True
    standard_s = np.unique(found.times_s[np.isin(found.codes, list(BEAT_SYMBOLS))])
    return code not in EVENT_NAMES and _fills_gaps(found.times_s[found.codes == code], standard_s)


def _fills_gaps(times_s: Floats, beats_s: Floats) -> bool:
    if len(beats_s) < 3:  # then they must be a train of their own
        return len(times_s) > 2 and bool(0.2 < np.median(np.diff(times_s)) < 2)
    room_s = np.diff(beats_s, prepend=-np.inf, append=np.inf)[np.searchsorted(beats_s, times_s)]
    return bool(np.mean(room_s > _LEAST_ROOM * np.median(np.diff(beats_s))) > 0.75)


def _heart_named(description: str) -> Heart | None:
    mother, fetus = (own.search(description.casefold()) for own in (_MOTHER_WORDS, _FETUS_WORDS))
    return None if bool(mother) == bool(fetus) else Heart.MATERNAL if mother else Heart.FETAL


def _one_train(found: Annotations, chosen: Mask) -> Mask:
    """Where several signals each have their own marks, those of the one with the most."""
    order = np.argsort(found.times_s[chosen], kind="stable")
    times_s, channels = found.times_s[chosen][order], found.channels[chosen][order]
    doubled = (np.diff(times_s) < _SHORTEST_INTERVAL_S) & (np.diff(channels) != 0)
    if doubled.sum() <= _LEAST_SHARE_DOUBLED * len(doubled):
        return chosen
    return np.asarray(chosen & (found.channels == np.bincount(channels).argmax()))


def _beats(found: Annotations, chosen: Mask) -> Beats:
    times_s, firsts = np.unique(found.times_s[chosen], return_index=True)
    symbols = BEAT_SYMBOLS | {code: symbol for code, (symbol, _) in found.labels.items()}
    codes = found.codes[chosen][firsts].tolist()
    return Beats(times_s, np.ones(len(times_s)), symbols=tuple(symbols[code] for code in codes))


def _judged(
    found: Annotations, name: str, used: set[int], hearts: dict[int, Heart]
) -> Iterator[str]:
    for code in sorted(used & set(found.labels)):
        label = " ".join(found.labels[code]).strip()
        count = int(np.sum(found.codes == code))
        taken = counted(count, f"{hearts[code].label} beat" if code in hearts else "note")
        yield f"{name} has a label of its own, '{label}', read as {taken}"
    if unknown := sorted(used - {*BEAT_SYMBOLS, *EVENT_NAMES, *found.labels}):
        count = int(np.isin(found.codes, unknown).sum())
        yield (
            f"{name} has {counted(count, 'annotation')} of no known meaning, kept among the notes:"
            f" code {', '.join(map(str, unknown))}"
        )


def _text(found: Annotations, index: int, hearts: dict[int, Heart]) -> str:
    code, text = int(found.codes[index]), found.texts.get(index, "")
    subtype = found.subtypes.get(index, 0)
    if code in hearts:
        said = (BEAT_SYMBOLS.get(code), text) in _SAID_BY_SYMBOL
        return "" if said else f"On a {hearts[code].label} beat: {text}"
    if code in found.labels:
        kind = found.labels[code][1] or found.labels[code][0]
    elif text and code in (0, NOTE, MEASUREMENT):
        return text
    elif code == NOISE:
        kind = f"{EVENT_NAMES[code]} ({_QUALITY_BY_SUBTYPE.get(subtype, 'noisy')})"
    else:
        kind = EVENT_NAMES.get(code, f"Code {code}") + f" (subtype {subtype})" * bool(subtype)
    return f"{kind}: {text}" if text else kind
