"""Times, counts and scales as people read them."""

import math
import re


def elapsed(time_s: float, decimals: int = 0) -> str:
    """`4:05`, or `1:04:05` from an hour on."""
    ticks = round(max(time_s, 0.0) * 10**decimals)
    seconds, fraction = divmod(ticks, 10**decimals)
    hours, minutes = divmod(seconds // 60, 60)
    text = f"{hours}:{minutes:02}:{seconds % 60:02}" if hours else f"{minutes}:{seconds % 60:02}"
    return f"{text}.{fraction:0{decimals}}" if decimals else text


def parse_elapsed(text: str) -> float | None:
    """The seconds that `elapsed` writes so, or a bare number of seconds. None for anything else."""
    if not re.fullmatch(r"\d{1,6}(:[0-5]?\d){0,2}([.,]\d*)?", text := text.strip(), re.ASCII):
        return None
    parts = reversed(text.replace(",", ".").split(":"))
    return float(sum(float(part) * 60**place for place, part in enumerate(parts)))


def lasting(duration_s: float) -> str:
    """`7.5 s`, `4 min 5 s` or `1 h 4 min`."""
    if duration_s < 59.5:
        return f"{duration_s:.1f} s" if duration_s < 9.95 else f"{duration_s:.0f} s"
    if duration_s < 3599.5:
        minutes, seconds = divmod(round(duration_s), 60)
        return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
    hours, minutes = divmod(round(duration_s / 60), 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def round_scale(size: float) -> float:
    """The smallest of 1, 2, 5, 10… that is at least `size`."""
    decade = 10.0 ** math.floor(math.log10(max(size, 1e-9)))
    return float(next(step * decade for step in (1, 2, 5, 10) if step * decade >= size))
