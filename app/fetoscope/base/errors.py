"""Errors whose message is written for the user."""


class FetoscopeError(Exception):
    """A failure with a cause that the user can act on. The message is one plain line."""


class RateNeededError(FetoscopeError):
    """The file does not say how fast it was sampled."""


class CancelledError(Exception):
    """The user stopped the work."""


def describe(error: BaseException) -> str:
    """One line that names the cause of any failure."""
    if isinstance(error, FetoscopeError):
        text = str(error)
    elif isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    elif isinstance(error, MemoryError):
        text = "not enough memory"
    else:
        text = f"unexpected {type(error).__name__}: {error}"
    return " ".join(text.split())
