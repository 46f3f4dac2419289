"""Bounds far above real use, checked before a header's claims can cost time or memory."""

import math

from fetoscope.base.errors import FetoscopeError

MAX_CHANNELS = 256
MAX_RATE_HZ = 100_000.0
MAX_DURATION_S = 72 * 3600.0
MAX_HEADER_BYTES = 1 << 20
MAX_EXPANSION = 100  # signals pack by about 2 to 20; a run of one value by 1000
# So much may be unpacked from a file of any size, as it takes only seconds.
FREE_ARRAY_BYTES = 256 << 20
FREE_TEXT_BYTES = 32 << 20


def check_channel_count(count: int) -> None:
    if count > MAX_CHANNELS:
        raise FetoscopeError(f"has {count} channels; the limit is {MAX_CHANNELS}")


def check_rate(rate_hz: float) -> None:
    if not (math.isfinite(rate_hz) and 0 < rate_hz <= MAX_RATE_HZ):
        raise FetoscopeError(
            f"a sampling rate of {rate_hz:g} Hz is not above 0 and up to {MAX_RATE_HZ:g} Hz"
        )


def check_duration(duration_s: float) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise FetoscopeError(
            f"claims {duration_s / 3600:.4g} hours; the limit is {MAX_DURATION_S / 3600:g} hours"
        )


def check_unpacking(unpacked_bytes: int, packed_bytes: int, free_bytes: int) -> None:
    if unpacked_bytes > max(free_bytes, MAX_EXPANSION * packed_bytes):
        raise FetoscopeError(
            f"would unpack to {unpacked_bytes >> 20:,} MiB or more; the limit is"
            f" {free_bytes >> 20} MiB or {MAX_EXPANSION} times its size, so save it uncompressed"
        )
