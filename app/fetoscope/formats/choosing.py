"""Apply the choices that serve every format, and say what was guessed or went unused."""

from dataclasses import replace

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.shared.limits import check_rate
from fetoscope.formats.shared.roles import LEAD_ROLES
from fetoscope.formats.timing.units import TIME_UNITS, seconds_per
from fetoscope.formats.timing.zones import find_zone, ward_time
from fetoscope.values.choices import EVERY_LEAD, Guess, ImportChoices
from fetoscope.values.recording import Channel, Recording, Role, microvolts_per


def check_choices(choices: ImportChoices) -> None:
    """As far as that needs no file."""
    if choices.rate_hz is not None:
        check_rate(choices.rate_hz)
    if choices.time_unit and seconds_per(choices.time_unit) is None:
        known = ", ".join(TIME_UNITS)
        raise FetoscopeError(f"'{choices.time_unit}' is no unit of time; choose from {known}")
    if choices.zone:
        find_zone(choices.zone)
    if (unit := choices.units.get(EVERY_LEAD)) is not None and microvolts_per(unit) is None:
        raise FetoscopeError(f"'{unit}' is no unit of voltage; choose from nV, uV, mV, V")
    for role in choices.roles.values():
        if role not in list(Role):
            raise FetoscopeError(f"no role is named '{role}'; choose from {', '.join(Role)}")


def with_unused_choices(recording: Recording, choices: ImportChoices) -> Recording:
    """For a format that fixes its own timing."""
    warnings = list(recording.warnings)
    rates_hz = sorted({channel.rate_hz for channel in recording.channels}, reverse=True)
    if choices.rate_hz and choices.rate_hz not in rates_hz:
        own = ", ".join(f"{rate_hz:g}" for rate_hz in rates_hz)
        warnings.append(
            f"This format fixes its rate, at {own} Hz, so the {choices.rate_hz:g} Hz that you gave"
            " is not used"
        )
    if choices.time_column or choices.time_unit or choices.counter_column or choices.part:
        warnings.append(
            "This format is no table, so the columns or part that you chose are not used"
        )
    return replace(recording, warnings=tuple(warnings))


def with_choices(recording: Recording, choices: ImportChoices) -> Recording:
    for name in {*choices.units, *choices.roles} - {EVERY_LEAD}:
        recording.channel(name)
    channels = tuple(_chosen(channel, choices) for channel in recording.channels)
    warnings, guesses = list(recording.warnings), set(recording.guesses)
    guessed = [channel for channel in channels if channel.role_is_guess]
    for role, text in (
        (Role.ABDOMINAL, "No label names an abdominal lead; these are taken as abdominal"),
        (Role.OTHER, "These are too slow to be leads, and no label says what they are"),
    ):
        if names := ", ".join(channel.name for channel in guessed if channel.role == role):
            guesses.add(Guess.ROLES)
            warnings.append(f"{text}: {names}")
    leads = (channel for channel in channels if channel.role == Role.ABDOMINAL)
    if any(microvolts_per(lead.unit) is None for lead in leads):
        guesses.add(Guess.UNITS)
        warnings.append(
            "Some abdominal leads state no unit of voltage; their values are shown as µV"
        )
    if EVERY_LEAD in choices.units and [c.unit for c in channels] == [
        c.unit for c in recording.channels
    ]:
        differing = {c.unit for c in channels if c.role in LEAD_ROLES} - {choices.units[EVERY_LEAD]}
        warnings += ["Every lead states its unit, so the one that you gave is not used"] * bool(
            differing
        )
    start, zone = recording.start_time, recording.time_zone
    if start and start.tzinfo:
        start, zone = ward_time(start, choices.zone)
        choices = replace(choices, zone=zone)  # so that a review shows the same time anywhere
    return replace(
        recording,
        channels=channels,
        start_time=start,
        time_zone=zone,
        warnings=tuple(warnings),
        choices=choices,
        guesses=frozenset(guesses),
    )


def _chosen(channel: Channel, choices: ImportChoices) -> Channel:
    if role := choices.roles.get(channel.name):
        channel = replace(channel, role=Role(role), role_is_guess=False)
    lacks_unit = channel.role in LEAD_ROLES and microvolts_per(channel.unit) is None
    unit = choices.units.get(EVERY_LEAD, channel.unit) if lacks_unit else channel.unit
    return replace(channel, unit=choices.units.get(channel.name, unit))
