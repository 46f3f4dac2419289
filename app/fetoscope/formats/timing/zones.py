"""Turn a time in UTC, or with an offset, into the ward's."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fetoscope.base.errors import FetoscopeError

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d\d?)(?::?(\d\d))?", re.IGNORECASE)


def find_zone(name: str) -> tzinfo:
    try:
        if offset := _OFFSET.fullmatch(name.strip()):
            size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(size if offset[1] == "+" else -size)
        return ZoneInfo(name.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise FetoscopeError(
            f"no time zone is named '{name}'; give one such as Europe/Paris or UTC+02:00"
        ) from None


def ward_time(moment: datetime, zone: str) -> tuple[datetime, str]:
    """The time on the ward's clock, and its zone.

    Without `zone`, a stamp's own offset is the ward's; for UTC this computer's zone is.
    """
    if zone:
        return moment.astimezone(find_zone(zone)).replace(tzinfo=None), zone
    local = moment if moment.utcoffset() else moment.astimezone()
    offset = local.strftime("%z")
    return local.replace(tzinfo=None), f"UTC{offset[:3]}:{offset[3:5]}"


def from_unix(time_s: float) -> datetime | None:
    """None for a time that no recording can have."""
    if not 0 < time_s < 2**33:
        return None
    return datetime.fromtimestamp(0, UTC) + timedelta(seconds=time_s)
