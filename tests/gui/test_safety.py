"""Bad files, failures, cancelling and second windows lose nothing."""

import subprocess
import sys
import threading
import time

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from builders import simulated
from fetoscope.base.progress import give_way
from fetoscope.dsp.loading import load_numerics
from fetoscope.extraction import auto
from fetoscope.extraction.methods import find_method
from fetoscope.formats.writing import write_recording
from fetoscope.gui.core import opening
from fetoscope.gui.interpreter import right_of_way
from fetoscope.gui.widgets import faults
from fetoscope.review.session import Request, load
from fetoscope.values.recording import Heart


def label_first_beat(driver, window, text="mine"):
    driver.press("Home", "Right")
    window.review.editor.label(text)


def first_label(state):
    return state.beats[Heart.FETAL].label(0)


@pytest.fixture
def held_up(monkeypatch):
    """Keeps `auto` at work until it is cancelled. The event is set once it has begun."""
    begun = threading.Event()

    def separate(window, settings, progress):
        begun.set()
        while True:
            progress(0.5)
            threading.Event().wait(0.01)

    monkeypatch.setitem(vars(find_method("auto")), "separate", separate)
    return begun


def test_a_bad_file_names_its_cause_and_the_open_review_stays(driver, edf, tmp_path):
    window = driver.start(edf)
    label_first_beat(driver, window)
    (bad := tmp_path / "<b>bad.edf").write_bytes(b"%PDF-1.4")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(bad)])
    window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            dropped,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    assert "<b>bad.edf: is not a recording but a PDF" in driver.message()
    assert first_label(window.model.state) == "mine" and window.model.editable


@pytest.mark.parametrize("ending", ["cancel", "close", "switch"])
def test_a_run_can_be_left_at_any_time(driver, edf, held_up, tmp_path, ending):
    window = driver.start()
    window.opener.open(edf)
    driver.until(
        lambda: held_up.is_set() and window.review.ecg.placed and window.bar.progress.isVisible()
    )
    first = window.model.session
    if ending == "cancel":
        driver.press("Ctrl+.")
        assert not window.model.tasks.shown
        driver.until(lambda: not window.bar.progress.isVisible())
    elif ending == "close":
        assert window.close()
    else:
        write_recording(other := tmp_path / "chest.edf", simulated(duration_s=5))
        window.opener.open(other)
        driver.until(lambda: window.model.session is not first)
        window.model.tasks.cancel_shown()
    driver.until(lambda: not any("Running" in thread.name for thread in threading.enumerate()))
    assert first.state.analysis is None and window.model.state.analysis is None


def test_results_appear_as_they_are_computed_and_can_be_edited(driver, tmp_path, monkeypatch):
    write_recording(path := tmp_path / "long.edf", simulated(duration_s=120))
    go_on, separate, windows = threading.Event(), auto.separate, []

    def wait_in_the_second_window(window, settings, progress):
        windows.append(window)
        while len(windows) > 1 and not go_on.wait(0.01):
            progress(0)
        return separate(window, settings, progress)

    monkeypatch.setitem(vars(find_method("auto")), "separate", wait_in_the_second_window)
    window = driver.start()
    window.opener.open(path)
    driver.until(lambda: window.model.state and window.model.state.analysed_s == 60)
    label_first_beat(driver, window)
    go_on.set()
    driver.settle(window)
    assert window.model.state.analysed_s == 120 and first_label(window.model.state) == "mine"


def test_a_failing_method_shows_its_error_and_logs_no_identity(driver, edf, monkeypatch):
    window = driver.start(edf)
    before = window.model.state.analysis
    monkeypatch.setitem(vars(find_method("auto")), "separate", lambda *_: float("Zoë Example"))
    driver.press("F5")
    assert "ValueError" in driver.message() and window.model.state.analysis is before
    log = faults.log_path().read_text(encoding="utf-8")
    assert "ValueError" in log and "Zoë" not in log and "simulated" not in log


def test_an_unexpected_error_shows_a_dialog_and_loses_nothing(driver, edf, monkeypatch):
    window = driver.start(edf)
    label_first_beat(driver, window)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    faults.catch_unexpected_errors()
    monkeypatch.setattr(window.review.editor, "chosen_index", lambda _: 1 / 0)
    window.commands["delete"].trigger()
    monkeypatch.delattr(window.review.editor, "chosen_index")
    assert "Your edits are kept" in driver.message()
    assert first_label(load(Request(window.model.session.store.path)).state) == "mine"


def test_a_second_window_is_read_only_until_it_saves_a_copy(driver, edf, tmp_path):
    first = driver.start(edf)
    first.model.session.store.save(first.model.session.state)
    second = driver.start(edf)
    label_first_beat(driver, second, "second")
    assert "read-only" in second.notices.words.text() and first_label(second.model.state) == ""
    driver.will_save_as(tmp_path / "copy.h5")
    driver.press("Ctrl+Shift+S")
    label_first_beat(driver, second, "second")
    driver.activate(first)
    label_first_beat(driver, first, "first")
    paths = [window.model.session.store.path for window in (first, second)]
    assert first.close() and second.close()
    assert [first_label(load(Request(path)).state) for path in paths] == ["first", "second"]


def test_a_moved_recording_is_asked_for(driver, edf, tmp_path, monkeypatch):
    window = driver.start(edf)
    label_first_beat(driver, window)
    review = window.model.session.store.path
    window.close()
    moved = edf.rename(tmp_path / "moved.edf")
    monkeypatch.setattr(opening, "ask", lambda parent, title, text, *answers: answers[0])
    monkeypatch.setattr(opening, "path_to_open", lambda *_: moved)
    again = driver.start(review)
    assert first_label(again.model.state) == "mine" and "moved" in again.notices.words.text()


def test_a_renamed_recording_brings_its_review_and_says_so(driver, edf):
    window = driver.start(edf)
    label_first_beat(driver, window)
    window.close()
    again = driver.start(edf.rename(edf.with_name("renamed.edf")))
    assert first_label(again.model.state) == "mine" and again.notices.isVisible()
    driver.click(again.notices.dismiss)
    assert not again.notices.isVisible()


def test_another_womans_file_under_the_same_name_gets_none_of_the_edits(driver, edf, monkeypatch):
    window = driver.start(edf)
    label_first_beat(driver, window)
    window.close()
    write_recording(edf, simulated(seed=11, duration_s=30))
    monkeypatch.setattr(opening, "ask", lambda *_: pytest.fail("the edits were offered"))
    again = driver.start(edf)
    assert not again.model.state.items and again.notices.isVisible()


def test_no_fetal_signal_is_said_plainly_in_every_workspace(driver, tmp_path):
    write_recording(path := tmp_path / "none.edf", simulated(duration_s=20, fetus=False))
    window = driver.start(path)
    for number in range(1, 7):
        driver.press(f"Alt+{number}")
        driver.settle(window)
        assert (
            window.banner.headline.isVisible()
            and "No fetal signal" in window.banner.headline.text()
        )
    assert window.banner.figures["fetal"][0].text() == "–"
    for keys, plot in (("Alt+2", window.rhythm.poincare), ("Alt+3", window.shape.averaged)):
        driver.press(keys)
        driver.settle(window)
        assert plot.message.startswith("Not assessable")
    driver.press("Alt+4")
    driver.click(window.annotate.start)
    driver.settle(window)
    assert "there are 0" in window.annotate.introduction.text()


def test_the_window_does_not_wait_for_slow_libraries():
    code = (
        "import sys, fetoscope.gui.main_window;"
        " assert not {'numba', 'scipy.signal', 'scipy.special', 'torch', 'wfdb'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_worker_gives_way_to_the_window_but_never_waits_for_ever(driver):
    tasks, waited_s, drawing = driver.start().model.tasks, [], threading.Event()

    def work(progress):
        drawing.wait()
        give_way()
        waited_s.append(time.monotonic() - began_s)

    load_numerics()  # or the worker would wait for that instead
    tasks.start("", work, lambda _: None)
    began_s = time.monotonic()
    with right_of_way:
        drawing.set()
        while not waited_s:
            time.sleep(0.01)
    assert waited_s[0] >= 0.09
