"""Open the window; without a display, the demo becomes a report."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.cli.options.importing import choices_of
from fetoscope.cli.terminal import say

_DEMO_OUTPUT = Path("demo-output")


def has_display() -> bool:
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    return named or sys.platform in ("win32", "darwin")


def open_window(options: Namespace) -> int:
    path = options.recording
    if path and not any(each.exists() for each in (path, Path(f"{path}.hea"))):
        raise FetoscopeError(f"{path}: no such file or command (see --help)")
    if has_display():
        try:
            from fetoscope.gui.app import run
        except ImportError as error:
            raise FetoscopeError(
                f"the window cannot start: {error}; packaging/launch.py installs Qt's libraries"
            ) from error
        return run(path, choices_of(options), options.demo)
    if not options.demo:
        raise FetoscopeError(
            "there is no display for the window; --help lists the commands that need none"
        )
    from fetoscope.cli.main import main
    from fetoscope.review.demo import demo_path

    say("There is no display, so the demo, a simulated labour, is analysed and reported instead.")
    demo = demo_path()
    review, report = _DEMO_OUTPUT / demo.stem / "review.h5", _DEMO_OUTPUT / "report.pdf"
    return main(["analyse", str(demo), "--out", str(_DEMO_OUTPUT)]) or main(
        ["report", str(review), "--out", str(report)]
    )
