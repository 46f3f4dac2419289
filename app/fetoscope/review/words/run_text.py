"""A run as a command line or as Python, in public flags and names only."""

import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fetoscope.base.errors import FetoscopeError
from fetoscope.extraction.methods import find_method
from fetoscope.review.state import MONITOR_TRACES, STAGE, ReviewState
from fetoscope.values.analysis import Value
from fetoscope.values.attribution import Assignment
from fetoscope.values.choices import EVERY_LEAD

_LEFT_OUT = "# This leaves out the reassignments. To follow them, name the review file instead."


def as_command(state: ReviewState, method: str, parameters: Mapping[str, Value]) -> str:
    words = ["fetoscope", "analyse", _path(state), "--out", "results", "--method", method]
    choices = _choices(state)
    if rate_hz := choices.pop("rate_hz", None):
        words += ["--rate", str(float(rate_hz)).removesuffix(".0")]
    for name, unit in choices.pop("units", {}).items():
        words += _option("--unit", unit if name == EVERY_LEAD else f"{name}={unit}")
    for name, value in choices.items():
        words += _option(f"--{name.replace('_', '-')}", value)
    for name, role in _changed_roles(state).items():
        words += _option("--role", f"{name}={role}")
    if traces := state.detail(MONITOR_TRACES):
        words += ["--traces", traces]
    if stage := state.detail(STAGE):
        words += ["--stage", stage]
    for name, value in _changed_parameters(method, parameters).items():
        words += ["--set", f"{name}={str(value).lower() if isinstance(value, bool) else value}"]
    command = " ".join(map(_for_windows if sys.platform == "win32" else shlex.quote, words))
    return f"{_LEFT_OUT}\n{command}" if state.of_type(Assignment) else command


def as_python(state: ReviewState, method: str, parameters: Mapping[str, Value]) -> str:
    given = "".join(f", {name}={own!r}" for name, own in _choices(state).items())
    lines = ["import fetoscope", "", f"review = fetoscope.Review({_path(state)!r}{given})"]
    if roles := _changed_roles(state):
        lines.append(f"review.set_roles({roles!r})")
    if traces := state.detail(MONITOR_TRACES):
        lines.append(f"review.set_traces({traces!r})")
    if stage := state.detail(STAGE):
        lines.append(f"review.set_stage({stage!r})")
    if assignments := state.of_type(Assignment):
        # A train must be found before it can be given away; the review's own method showed it.
        held = state.analysis
        seen_with = (held.method, held.parameters) if held else (method, parameters)
        lines += [_analyse(*seen_with), *map(_reassign, assignments)]
    lines += [_analyse(method, parameters), "beats = review.beats('fetal')"]
    return "\n".join(lines) + "\n"


def _path(state: ReviewState) -> str:
    """Absolute, so that it works from any folder and cannot begin with a dash."""
    if state.source.path is None:
        raise FetoscopeError("a run can be copied only for a recording that is in a file")
    return str(state.source.path.absolute())


def _option(flag: str, value: str) -> list[str]:
    """Standing alone, a value with a leading dash would pass for an option."""
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def _choices(state: ReviewState) -> dict[str, Any]:
    return replace(state.source.choices, rate_hz=state.source.given_rate_hz, roles={}).given()


def _changed_roles(state: ReviewState) -> dict[str, str]:
    pairs = zip(state.source.channels, state.recording.channels, strict=True)
    chosen = state.source.choices.roles
    return {
        now.name: str(now.role)
        for read, now in pairs
        if now.role != read.role or now.name in chosen
    }


def _changed_parameters(name: str, given: Mapping[str, Value]) -> dict[str, Value]:
    method = find_method(name)
    settings = method.settings(given)
    return {
        own.name: str(Path(str(value)).absolute()) if own.is_file else value
        for own in method.parameters
        if (value := settings[own.name]) != own.default
    }


def _analyse(method: str, parameters: Mapping[str, Value]) -> str:
    given = (f", {name}={own!r}" for name, own in _changed_parameters(method, parameters).items())
    return f"review.analyse({method!r}{''.join(given)})"


def _reassign(own: Assignment) -> str:
    stretch = f"{float(own.start_s)!r}, {float(own.end_s)!r}"
    rate_bpm = 60 / np.median(np.diff(own.times_s))
    return f"review.reassign({stretch}, '{own.was}', '{own.now}', rate_bpm={rate_bpm:.1f})"


def _for_windows(word: str) -> str:
    """Double quotes serve both shells. What either would expand in them needs PowerShell's."""
    if re.fullmatch(r"[\w\\:/=.-]+", word) and not re.fullmatch(r"-.*[.:].*", word):
        return word
    if not re.search(r'[$`%"“”„]', word):
        return f'"{word}"'
    return "'" + re.sub(r"['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
