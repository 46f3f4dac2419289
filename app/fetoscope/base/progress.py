"""How long-running work reports progress and learns that it should stop."""

from collections.abc import Callable
from contextvars import ContextVar

# Called often with the fraction done. It stops the work by raising, as a rule CancelledError.
Progress = Callable[[float], None]


def silent(fraction: float) -> None:
    """Report to nobody and never cancel."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """Progress of a step that covers `start` to `end` of the whole."""
    return lambda fraction: progress(start + (end - start) * fraction)


# For long loops behind a property, which can be handed no `Progress`. The window's workers set it.
GIVE_WAY: ContextVar[Callable[[], None]] = ContextVar("give way", default=lambda: None)


def give_way() -> None:
    """Let a window that is busy finish first."""
    GIVE_WAY.get()()
