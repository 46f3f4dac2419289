"""Guess what each channel is from its label, its unit and, failing those, its values."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fetoscope.formats.shared.content import flows, motion_axes
from fetoscope.values.recording import Channel, Role, microvolts_per
from fetoscope.values.samples import Samples

LEAD_ROLES = (Role.ABDOMINAL, Role.CHEST, Role.SCALP)
SLOWEST_LEAD_HZ = 15.0
# The first match wins. Derived signals come first, so that they never become an input.
_PATTERNS = (
    (
        Role.OTHER,
        r"\b(true|extracted|denoised|quality|qual|sqi?|confidence|mode|impedance|resistance)\b",
    ),
    (Role.MHR, r"\bmhr\b|\b(mat|maternal|mother( s)?) ?((heart|pulse) ?rate|hr|pulse$)\b"),
    (Role.MHR, r"^(mhf|hrm|hr m|fcm|rcm|mp)$"),
    (Role.FHR, r"\b(fhr|fhf|rcf|fcf)\b|fo?etal (heart ?rate|hr)|^(hr|us) [123]$"),
    (Role.EHG, r"\b(ehg|uemg)\b|hysterogra|\b(uterine|uterus) emg\b"),
    (Role.OTHER, r"\bmecg\b|^fecg( b)?$|e[emoh]g|resp|rsp|\bsync\b"),
    (Role.SCALP, r"direct|scalp|\bfse\b|\bdfecg\b"),
    (Role.OTHER, r"\b(acc|gyr|magn)\w*|^mag\b|\b(ttl|crc|checksum)\b"),
    (Role.ABDOMINAL, r"abd|\baecg\b|\bbauch"),
    (Role.CHEST, r"thora|\btho\b|chest|maternal ecg"),
    (Role.PPG, r"\bppg\b|pleth"),
    (Role.FHR, r"fo?etal heart"),
    (Role.TOCO, r"toco|toko|wehen|^(u[ca]|cu)\b|uterine|contraction|\biup\b"),
    (Role.CHEST, r"^(e[ck]g|(e[ck]g |lead )?(ml)?(i{1,3}|av[rlf]|v( \d)?|mcl \d))$"),
    (Role.OTHER, r"\b(abp|pap|cvp|m?spo|temp\w*|status|marker|event|trig(ger)?|index|sample)\b"),
    (Role.OTHER, r"\b(counter|pack(et|age)|n?seq(uence)?|digital|dio|battery|rssi|not used)\b"),
)
_RATE_BY_SOURCE = {
    "fecg": Role.FHR,
    "decg": Role.FHR,
    "fse": Role.FHR,
    "us": Role.FHR,
    "mecg": Role.MHR,
}
_PULSE = re.compile(r"(spo2\W*)?(pulse?|pulso|pouls)(\W*rate)?", re.IGNORECASE)
_FILTERED = re.compile(r"[\W_]+(butter|filt|docfilt|band|bp(?![a-z]))", re.IGNORECASE)


def guess_role(label: str, unit: str) -> Role | None:
    """None for a label that says nothing, such as `ch 2`."""
    words = " ".join(re.findall(r"[^\W\d_]+|\d+", label.casefold()))
    if unit.casefold() == "bpm" and words in _RATE_BY_SOURCE:
        return _RATE_BY_SOURCE[words]
    for role, pattern in _PATTERNS:
        if re.search(pattern, words) and (role != Role.FHR or microvolts_per(unit) is None):
            return role
    could_be_ecg = microvolts_per(unit) is not None or unit.casefold() in ("", "au", "adu", "nu")
    return None if could_be_ecg else Role.OTHER


def screened(roles: Sequence[Role | None], signals: Sequence[Samples]) -> list[Role | None]:
    """Of the unknown roles, only those of what could be abdominal leads stay unknown."""
    unknown = [] if Role.ABDOMINAL in roles else [n for n, own in enumerate(roles) if own is None]
    flowing = [n for n in unknown if flows(signals[n])]
    moving = motion_axes([signals[n] for n in flowing])
    # If none flows, they are leads that were off.
    leads = [n for at, n in enumerate(flowing) if at not in moving] or unknown
    return [None if n in leads else role or Role.OTHER for n, role in enumerate(roles)]


def with_roles(channels: Sequence[Channel], roles: Sequence[Role | None]) -> tuple[Channel, ...]:
    """Every channel with a name of its own. An unknown role is guessed from the rate."""
    names = unique([c.name or f"Channel {n}" for n, c in enumerate(channels, start=1)])
    beside_a_monitor = Role.FHR in roles
    named = []
    for channel, name, role in zip(channels, names, roles, strict=True):
        if beside_a_monitor and _PULSE.fullmatch(name) and channel.rate_hz < SLOWEST_LEAD_HZ:
            role = Role.MHR  # elsewhere it may be a pulse wave
        if role is None and channel.rate_hz < SLOWEST_LEAD_HZ:
            named.append(
                replace(channel, name=name, role=Role.OTHER, role_is_guess=not beside_a_monitor)
            )
        else:
            named.append(
                replace(channel, name=name, role=role or Role.ABDOMINAL, role_is_guess=not role)
            )
    return tuple(replace(c, role=Role.OTHER) if _is_copy(c, named) else c for c in named)


def _is_copy(channel: Channel, channels: Sequence[Channel]) -> bool:
    """Such as `EHG1_Butter-4` beside `EHG1`: its name is another's, and then a filter's."""
    return channel.role in (Role.EHG, Role.TOCO) and any(
        own.role == channel.role and _FILTERED.match(channel.name.removeprefix(own.name))
        for own in channels
        if channel.name.startswith(own.name)
    )


def with_guessed_roles(channels: Sequence[Channel]) -> tuple[Channel, ...]:
    roles = [guess_role(channel.name, channel.unit) for channel in channels]
    return with_roles(channels, screened(roles, [own.samples for own in channels]))


def unique(names: Sequence[str]) -> list[str]:
    found: list[str] = []
    for name in names:
        candidate, copy = name, 1
        while candidate in found:
            copy += 1
            candidate = f"{name} ({copy})"
        found.append(candidate)
    return found
