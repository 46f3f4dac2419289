"""Choose which of a file's variables are its signals."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.readers.arrays.variables import Address, Numbers, Unread, Variable
from fetoscope.formats.shared.limits import MAX_CHANNELS
from fetoscope.formats.shared.roles import guess_role
from fetoscope.formats.tables.layout import TIME_NAME
from fetoscope.values.recording import Role

_FEWEST_ROWS = 8
_RIVAL_ROWS = 100  # anything shorter, beside a long signal, is a setting or a filter
_JOINER = "+"
_CLOCK = re.compile(r"(t|tt|tm|tvec|taxis)(s|sec|ms|us|min)?|secs?|seconds")
_BEATS = re.compile(r"qrs|peak|beat|^ann|^rr$")
_USUAL = re.compile(r"s|x|val|mix(ture|ed)?|(raw)?(data|sig|signals?|ecg)|raw|samples|values")
_COMPONENT = re.compile(r"[mf]ecg|noise")


@dataclass(frozen=True, eq=False)
class Choice:
    arrays: tuple[Numbers, ...]  # of one length, clocks first
    main: tuple[Numbers, ...]  # those of them that the file's labels and units are about
    part: str
    parts: tuple[str, ...]
    is_guess: bool
    rivals: tuple[Numbers, ...]  # other signals, which are not read


def is_clock(array: Numbers) -> bool:
    named = _CLOCK.fullmatch(array.word) or TIME_NAME.search(array.address[-1])
    return array.width == 1 and bool(array.unit or named)


def is_component(array: Numbers) -> bool:
    """As a simulation or an extraction keeps beside the recorded leads."""
    return bool(_COMPONENT.match(array.word))


def named_role(array: Numbers) -> Role | None:
    """A matrix named `ecg` could be from anywhere on the body."""
    return guess_role(array.address[-1] + " 1" * (array.width > 1), "")


def choose(variables: Sequence[Variable], part: str) -> Choice:
    arrays = [own for own in variables if isinstance(own, Numbers) and own.length >= _FEWEST_ROWS]
    groups = _groups([own for own in arrays if not is_clock(own)])
    if not groups:
        raise FetoscopeError(f"holds no array of samples{_why_none(variables)}")
    by_name = {_name(group): group for group in groups}
    main = (by_name.get(part) or _named(part, variables, list(by_name))) if part else groups[0]
    beside = [own for own in arrays if own.length == main[0].length and own not in main]
    clocks = [own for own in beside if is_clock(own) and _serves(own, main[0])]
    # What its name gives a role goes along, unless it would be a second set of the same leads.
    taken = {None, Role.ABDOMINAL, *map(named_role, main)} - {Role.OTHER}
    companions = [
        own
        for own in beside
        if own.scope == main[0].scope and not is_clock(own) and named_role(own) not in taken
    ]
    if sum(own.width for own in (*clocks, *main, *companions)) > MAX_CHANNELS:
        companions = []
    rivals = [
        own
        for group in groups
        for own in group
        if own not in (*main, *companions)
        and not _is_beats(own)
        and own.length >= min(_RIVAL_ROWS, main[0].length)
    ]
    return Choice(
        (*clocks, *main, *companions),
        main,
        _name(main),
        tuple(dict.fromkeys([*by_name, _name(main)])),
        bool(rivals) and not part,
        tuple(rivals),
    )


def _groups(arrays: Sequence[Numbers]) -> list[tuple[Numbers, ...]]:
    """Each matrix, and each set of vectors of one length; the likeliest first."""
    found: dict[tuple[Address, int], list[Numbers]] = defaultdict(list)
    for array in arrays:
        found[array.scope if array.width == 1 else array.address, array.length].append(array)
    groups = [tuple(group) for group in found.values() if not all(map(_is_beats, group))]
    longest = max((group[0].length for group in groups), default=0)

    def rank(group: Sequence[Numbers]) -> tuple[bool, bool, int, int]:
        return (
            group[0].length * 10 >= longest,
            group[0].width <= MAX_CHANNELS,
            max(map(_promise, group)),
            sum(own.size for own in group),
        )

    return sorted(groups, key=rank, reverse=True)


def _promise(array: Numbers) -> int:
    role = named_role(array)
    if is_component(array):
        return 1
    if role == Role.ABDOMINAL:
        return 5 if array.width > 1 else 4
    if role in (None, Role.FHR):
        return 2 + (array.width > 1) + bool(_USUAL.fullmatch(array.word) and array.width > 1)
    return 0


def _is_beats(array: Numbers) -> bool:
    return array.width == 1 and bool(_BEATS.search(array.word))


def _serves(clock: Numbers, signal: Numbers) -> bool:
    """`time{2}` is the clock of `trial{2}` alone."""
    index = "".join(clock.address[-1].partition("{")[1:])
    return signal.scope[: len(clock.scope)] == clock.scope and signal.name.endswith(index)


def _name(group: Sequence[Numbers]) -> str:
    return _JOINER.join(own.name for own in group)


def _named(part: str, variables: Sequence[Variable], parts: Sequence[str]) -> tuple[Numbers, ...]:
    by_name = {own.name: own for own in variables}
    arrays = []
    for name in [part] if part in by_name else part.split(_JOINER):
        found = by_name.get(name.strip())
        if isinstance(found, Unread):
            raise FetoscopeError(f"{name} is not read: it holds {found.kind}")
        if not isinstance(found, Numbers) or found.length < _FEWEST_ROWS:
            raise FetoscopeError(f"no array of samples is named '{name}'; it has {listed(parts)}")
        arrays.append(found)
    if len({own.length for own in arrays}) > 1:
        raise FetoscopeError(f"the arrays of {part} differ in length")
    return tuple(arrays)


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def unread_in(variables: Sequence[Variable]) -> str:
    return listed([f"{own.name} ({own.kind})" for own in variables if isinstance(own, Unread)])


def _why_none(variables: Sequence[Variable]) -> str:
    if unread := unread_in(variables):
        return f"; these are not read: {unread}. Save the signals as a plain numeric matrix"
    return f", only {listed([own.name for own in variables])}" if variables else ""
