"""How the real window answers, at 1366 × 768, with twelve hours open."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from fetoscope.benchmarks.cases.long_recording import long_recording
from fetoscope.benchmarks.setting import Setting, Table
from fetoscope.gui.app import prepare
from fetoscope.gui.interpreter import shorten_pauses
from fetoscope.gui.main_window import MainWindow
from fetoscope.review.labels.opinions import NORMAL
from fetoscope.values.recording import Heart

_HOURS = 12
_TICK_MS = 5
_FIRST_FRAME = (
    "from fetoscope.gui.app import start; application, window = start();"
    " application.processEvents(); print(flush=True)"
)


def _wait(condition: Callable[[], object]) -> list[float]:
    """Run the window until then. Returns each gap, in ms, in which it did not answer."""
    loop, timer, ticks_s = (
        QEventLoop(),
        QTimer(interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer),
        [time.perf_counter()],
    )

    def tick() -> None:
        ticks_s.append(time.perf_counter())
        if condition():
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return (1000 * np.diff(ticks_s)).tolist()


def _rest() -> list[float]:
    """About as long as a quick user takes between keys."""
    until_s = time.perf_counter() + 0.3
    return _wait(lambda: time.perf_counter() > until_s)


def _settle(window: MainWindow) -> list[float]:
    model = window.model
    return (
        _rest() + _wait(lambda: model.reading is model.state and not model.tasks.active) + _rest()
    )


def _median_and_longest(times_ms: list[float]) -> str:
    return f"{np.median(times_ms):.0f}, {max(times_ms):.0f}"


def _drawn_ms(action: Callable[[], object]) -> float:
    began_s = time.perf_counter()
    action()
    for _ in range(3):  # the plot draws, the scene finds what changed, the window paints
        QApplication.processEvents()
    return 1000 * (time.perf_counter() - began_s)


def _first_line_s(*arguments: str) -> float:
    began_s = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        process.stdout.readline()
        taken_s = time.perf_counter() - began_s
        process.communicate()
    return taken_s


def _frames_ms(window: MainWindow) -> list[float]:
    view = window.model.view
    frames = [
        _drawn_ms(lambda: view.move_to(view.start_s + 0.04 * view.width_s)) for _ in range(200)
    ]
    return frames + [
        _drawn_ms(partial(view.zoom, factor)) for factor in [1.06] * 38 + [1 / 1.06] * 38
    ]


def _measure_edits(window: MainWindow) -> Iterator[tuple[str, str]]:
    state, beats_ms, verdicts_ms, gaps_ms = window.model.state, [], [], []
    for time_s in state.beats[Heart.FETAL].times_s[500:90_000:3000] if state else ():
        window.model.view.go_to(time_s)
        gaps_ms += _rest()
        beats_ms.append(_drawn_ms(window.commands["delete"].trigger))
    for _ in range(10):
        gaps_ms += _settle(window)
        gaps_ms.append(_drawn_ms(window.commands["next finding"].trigger))
        gaps_ms += _rest()
        verdicts_ms.append(_drawn_ms(window.commands["confirm"].trigger))
    edit = "until it is on the disk and drawn: median and longest ms"
    yield f"An edit of a beat, {edit}", _median_and_longest(beats_ms)
    yield "The same for a verdict on a finding", _median_and_longest(verdicts_ms)
    yield "Longest stall while the findings follow, ms", f"{max(gaps_ms + _settle(window)):.0f}"


def _measure_switching(window: MainWindow) -> Iterator[tuple[str, str]]:
    gaps_ms = []
    for workspace in reversed(window.workspaces.values()):
        QTimer.singleShot(0, partial(window.show_workspace, workspace))
        gaps_ms += _settle(window)
    yield "Longest stall on opening each workspace, ms", f"{max(gaps_ms):.0f}"


def _measure_frames(window: MainWindow) -> Iterator[tuple[str, str]]:
    ctg = window.review.ctg
    for name, frames_ms in (
        ("Pan and zoom the ECG", _frames_ms(window)),
        ("Pan the CTG", [_drawn_ms(lambda: ctg.move_to(ctg.start_s + 60)) for _ in range(100)]),
    ):
        yield (
            f"{name}: median and 95th percentile, ms",
            "{:.1f}, {:.1f}".format(*np.percentile(frames_ms, [50, 95])),
        )


def _measure(window: MainWindow, path: Path) -> Iterator[tuple[str, str]]:
    model, began_s = window.model, time.perf_counter()
    window.opener.open(path)
    _wait(lambda: window.review.ecg.placed)
    yield "First trace, s", f"{time.perf_counter() - began_s:.2f}"
    gaps_ms = _wait(lambda: model.state and model.state.analysis)
    yield "First beats, s", f"{time.perf_counter() - began_s:.1f}"
    yield "Pan and zoom during the analysis, median ms", f"{np.median(_frames_ms(window)):.1f}"
    gaps_ms += _wait(
        lambda: (
            model.session
            and model.session.state.analysis
            and model.session.store
            and model.session.store.holds(model.session.state)
            and not model.tasks.active
        )
    )
    yield "Longest stall during the analysis and its saving, ms", f"{max(gaps_ms):.0f}"


def _measure_rhythm(window: MainWindow) -> Iterator[tuple[str, str]]:
    rhythm, began_s = window.rhythm, time.perf_counter()
    window.show_workspace(rhythm)
    gaps_ms = _wait(lambda: rhythm.selection.sheet)
    yield (
        f"Rhythm: grouping {len(rhythm.selection.chosen):,} beats, s",
        f"{time.perf_counter() - began_s:.1f}",
    )
    for name, commands in (
        ("Choosing a group, or turning a page", ["next group", "next sheet"] * 5),
        ("The same in full disclosure", ["disclosure", *["next group", "next sheet"] * 5]),
        ("Labelling every beat as one edit", ["answer abnormal", "answer normal"] * 2),
    ):
        rhythm.selection.choose(np.arange(len(rhythm.selection.chosen)))
        taken_ms = []
        for command in commands:
            gaps_ms += _settle(window)
            taken_ms.append(_drawn_ms(window.commands[command].trigger))
        yield f"{name}: median and longest ms", _median_and_longest(taken_ms)
    yield "Longest stall meanwhile, ms", f"{max(gaps_ms + _settle(window)):.0f}"
    for _ in commands:
        window.commands["undo"].trigger()
    window.show_workspace(window.review)
    _settle(window)


def _measure_annotating(window: MainWindow) -> Iterator[tuple[str, str]]:
    labelling, began_s = window.annotate.labelling, time.perf_counter()
    window.show_workspace(window.annotate)
    labelling.start(None)
    gaps_ms = _wait(lambda: not labelling.busy)
    assert labelling.loop is not None, labelling.message
    yield (
        f"Annotating {len(labelling.loop.outlook.chances):,} beats: until the first is asked, s",
        f"{time.perf_counter() - began_s:.0f}",
    )
    answers_ms = []
    while not labelling.busy:
        _rest()
        answers_ms.append(_drawn_ms(partial(labelling.answer, NORMAL)))
    began_s = time.perf_counter()
    gaps_ms += _wait(lambda: not labelling.busy)
    yield "From a label to the next beat: median and longest ms", _median_and_longest(answers_ms)
    yield "Retraining, and classifying every beat, s", f"{time.perf_counter() - began_s:.1f}"
    yield "Longest stall while mapping and retraining, ms", f"{max(gaps_ms):.0f}"


def _measure_cancel(window: MainWindow) -> Iterator[tuple[str, str]]:
    window.run_method()
    _rest()
    yield "Cancel, ms", f"{_drawn_ms(window.model.tasks.cancel_shown):.0f}"


def run(setting: Setting) -> Iterator[Table]:
    path = long_recording(_HOURS)
    for earlier in path.parent.glob(f"{path.name}.review.*"):
        earlier.unlink()
    os.environ["FETOSCOPE_HOME"] = str(path.parent / "benchmark-home")  # not the user's settings
    table: Table = [("The window", "Measured")]
    table.append(
        ("`--help`, s", f"{min(_first_line_s('-m', 'fetoscope', '--help') for _ in range(3)):.2f}")
    )
    table.append(
        (
            "From the command to the window, s",
            f"{min(_first_line_s('-c', _FIRST_FRAME) for _ in range(3)):.2f}",
        )
    )
    prepare(application := QApplication(sys.argv[:1]))
    window = MainWindow()
    window.model.set_user("Benchmark")
    window.showNormal()
    window.resize(1366, 768)
    window.show()
    application.processEvents()
    shorten_pauses()
    table += _measure(window, path)
    for measure in (
        _measure_frames,
        _measure_edits,
        _measure_rhythm,
        _measure_switching,
        _measure_cancel,
        _measure_annotating,
    ):
        table += measure(window)
    window.close()
    yield table
