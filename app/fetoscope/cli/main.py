"""Run a command, and turn any failure into one line."""

import io
import os
import sys
from collections.abc import Sequence

from fetoscope.base.errors import describe
from fetoscope.cli.arguments import parse
from fetoscope.cli.handlers import handler
from fetoscope.cli.terminal import complain

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a µ must not stop a terminal that lacks it
        sys.stdout.reconfigure(errors="backslashreplace")
    options = parse(sys.argv[1:] if arguments is None else list(arguments))
    try:
        failed = handler(options.command)(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        complain("stopped")
        return _INTERRUPTED
    except BrokenPipeError:  # as in `fetoscope methods | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        complain(describe(error), getattr(options, "recording", None))
        return 1
    return int(bool(failed))
