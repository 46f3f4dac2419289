import shutil

import numpy as np
import pdfplumber
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog

from fetoscope.gui.report_dialog import ReportDialog
from fetoscope.gui.traces.layouts import Layout
from fetoscope.recording import Heart

LEFT, SHIFT, CONTROL = (
    Qt.MouseButton.LeftButton,
    Qt.KeyboardModifier.ShiftModifier,
    Qt.KeyboardModifier.ControlModifier,
)


def beats_s(window, heart=Heart.FETAL):
    return window.model.state.beats[heart].times_s.tolist()


def mark(window, index, heart=Heart.FETAL):
    window.repaint()
    spots = (spot for _, _, own in window.centre.traces.drawn for spot in own)
    return next(
        spot.place.toPoint() for spot in spots if (spot.heart, spot.index) == (heart, index)
    )


def drag(qtbot, widget, start, end, keys=Qt.KeyboardModifier.NoModifier):
    qtbot.mousePress(widget, LEFT, keys, start)
    qtbot.mouseMove(widget, end)
    qtbot.mouseRelease(widget, LEFT, keys, end)


def test_open_correct_report_and_find_the_edit_again(driver, qtbot, data, tmp_path, monkeypatch):
    source = shutil.copyfile(data / "adfecgdb/r01.edf", tmp_path / "r01.edf")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(source), ""))
    window = driver.start()
    qtbot.mouseClick(window.welcome.open, LEFT)
    driver.settle(window)
    traces, found_s = window.centre.traces, beats_s(window)
    assert [len(lane.curves) for lane in traces.lanes] == [2, 2, 2, 2, 1, 1] and len(
        found_s
    ) == pytest.approx(644, abs=3)
    assert window.status.figures.text().startswith("FHR 128 bpm · MHR 82 bpm")

    place, trend = mark(window, 4), window.centre.trend.grab().toImage()
    qtbot.mouseClick(traces, LEFT, pos=place)
    driver.press("Del")
    assert (
        beats_s(window) == found_s[:4] + found_s[5:]
        and window.centre.trend.grab().toImage() != trend
    )
    window.repaint()
    qtbot.mouseDClick(traces, LEFT, pos=place + QPoint(3, 25))
    assert beats_s(window) == pytest.approx(found_s, abs=0.003)
    driver.press("Right", "Right", "Del", "Ctrl+Z", "Ctrl+Shift+Z")
    expected_s = beats_s(window)
    assert found_s[6] not in expected_s and len(expected_s) == len(found_s) - 1

    driver.will_save_as(tmp_path / "report.pdf")
    driver.press("Ctrl+P")
    dialog = window.findChild(ReportDialog)
    driver.until(lambda: dialog.preview.pages)
    qtbot.mouseClick(dialog.save, LEFT)
    with pdfplumber.open(tmp_path / "report.pdf") as pdf:
        assert (
            "128 bpm" in pdf.pages[0].extract_text()
            and "Delete fetal beat" in pdf.pages[-1].extract_text()
        )

    window.close()
    again = driver.start(source)
    assert beats_s(again) == expected_s and again.opener.recent() == [source]
    assert sum(entry.change.summary.startswith("Run") for entry in again.model.state.audit) == 1
    assert source.read_bytes() == (data / "adfecgdb/r01.edf").read_bytes()


@pytest.mark.parametrize("heart", [Heart.FETAL, Heart.MATERNAL])
def test_dragging_a_mark_snaps_unless_told_not_to(driver, qtbot, edf, heart):
    window = driver.start(edf)
    traces, before_s, place = window.centre.traces, beats_s(window, heart), mark(window, 2, heart)
    drag(qtbot, traces, place, place + QPoint(18, 0), CONTROL)
    assert beats_s(window, heart)[2] - before_s[2] == pytest.approx(
        18 * 6 / traces.width(), abs=0.01
    )
    drag(qtbot, traces, mark(window, 2, heart), place + QPoint(2, 0))
    assert beats_s(window, heart) == pytest.approx(before_s, abs=0.008)


def test_editing_by_keyboard_alone_outlasts_another_run(driver, qtbot, edf):
    window = driver.start(edf)
    before_s = beats_s(window, Heart.MATERNAL)
    driver.press("M", "Right", "Right", "Alt+Right", "Alt+Right")
    assert beats_s(window, Heart.MATERNAL)[1] == pytest.approx(before_s[1] + 0.004)

    def type_label():
        dialog = QApplication.activeModalWidget()
        qtbot.keyClicks(dialog.focusWidget(), "<b>odd</b>\r")

    QTimer.singleShot(0, type_label)
    driver.press("L")
    driver.activate(window)
    driver.press(
        "F", "Right", "Del", "Shift+Right", "A", "PgDown", "Right", "[", "Right", "Right", "]", "U"
    )
    window.form.chooser.setCurrentText("svd")
    driver.press("F5")
    driver.settle(window)
    state = window.model.state
    assert state.analysis.method == "svd" and state.beats[Heart.MATERNAL].label(1) == "<b>odd</b>"
    assert len(state.beats[Heart.FETAL].marks) == 1
    assert [row[2:] for row in window.findings.table.rows() if row[2] == "Signal loss"] == [
        ("Signal loss", "marked unreadable")
    ]


def test_calipers_zoom_pan_gain_and_the_trend_as_navigator(driver, qtbot, edf):
    window = driver.start(edf)
    traces, trend, view = window.centre.traces, window.centre.trend, window.model.view
    drag(qtbot, traces, mark(window, 1), mark(window, 2), SHIFT)
    assert float(traces.caliper_text().split()[0]) == pytest.approx(
        1000 * np.diff(beats_s(window))[1], abs=12
    )
    qtbot.mouseClick(trend, LEFT, pos=QPoint(round(trend.axes().x(20)), 50))
    assert view.start_s == pytest.approx(17, abs=0.1)
    driver.press("+", "Up")
    start_s = view.start_s
    drag(qtbot, traces, QPoint(400, 45), QPoint(300, 45))
    assert (view.width_s, traces.gain) == (4, 1.4) and view.start_s - start_s == pytest.approx(
        400 / traces.width()
    )


def test_findings_are_walked_and_checked_by_key(driver, edf):
    window = driver.start(edf)
    findings, view = window.model.reading.findings, window.model.view
    for key, expected in (("N", 0), ("N", 1), ("P", 0)):
        driver.press(key)
        assert findings[expected].start_s <= view.cursor_s <= findings[expected].end_s
    driver.press("K")
    driver.settle(window)
    assert (
        window.findings.table.rows()[0][0] == "✓"
        and f"{len(findings) - 1} place" in window.status.figures.text()
    )


def test_layout_theme_and_docks_are_remembered_and_fit_a_small_screen(driver, edf):
    window = driver.start(edf)
    for keys, curves in (("Ctrl+2", [1] * 9), ("Ctrl+3", [3] * 4)):
        driver.press(keys)
        assert [len(lane.curves) for lane in window.centre.traces.lanes] == curves
    for index in (1, 2, 3, 4, 0):
        window.show_tab(index)
        driver.settle(window)
        assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 700
    driver.press("Ctrl+T", "F9")
    window.close()
    again = driver.start(edf)
    assert again.centre.traces.arrangement == Layout.OVERLAID and not again.left.isVisible()
    assert again.centre.traces.grab().toImage().pixelColor(3, 3).lightness() < 90
