import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QInputDialog

from fetoscope.formats.reading import read_recording
from fetoscope.gui import saving
from fetoscope.review.items import BeatMeasurement, Observation

LEFT = Qt.MouseButton.LeftButton


def test_calipers_on_the_averaged_beat_and_a_click_on_a_loop(driver, qtbot, edf):
    window = driver.start(edf)
    driver.press("Alt+2")
    driver.settle(window)
    panel = window.shape
    qtbot.keyClick(panel.averaged, Qt.Key.Key_Left)
    assert (
        window.model.state.of_type(BeatMeasurement)[0].p_onset_s == -0.137
        and "PR 111 ms" in panel.measured.text()
    )
    qtbot.keyClick(panel.sides[1], Qt.Key.Key_End)
    driver.settle(window)
    view = panel.trajectories
    assert [name for name, _ in view.shown] == ["Fetus, auto", "Mother"]
    trajectory, before = view.shown[0][1], view.grab().toImage()
    qtbot.keyClick(view, Qt.Key.Key_Left)
    assert view.grab().toImage() != before
    loop, phase = np.unravel_index(np.argmax(trajectory.heights), trajectory.heights.shape)
    x, y = view.on_screen(0, trajectory.points())[loop, phase]
    qtbot.mouseClick(view, LEFT, pos=QPoint(round(x), round(y) - 2))
    assert window.model.view.cursor_s in (
        trajectory.beat_times_s[loop],
        *trajectory.beat_times_s[trajectory.abnormal],
    )


def test_observations_are_validated_drawn_undone_and_kept(driver, qtbot, edf, monkeypatch):
    window = driver.start(edf)
    driver.press("Alt+4")
    panel, field = window.labour, window.labour.observations.fields["dilation"]
    qtbot.keyClicks(field, "12\r")
    assert "from 0 to 10" in panel.observations.problem.text() and field.text() == "12"
    monkeypatch.setattr(saving, "ask", lambda *_: None)
    assert not window.close()  # it asks first, and the answer is Cancel
    field.clear()
    qtbot.keyClicks(field, "6\r")
    driver.settle(window)
    assert panel.chart.pages == 1 and panel.entries.rows()[0][1:] == ("Cervix", "6")
    window.menus.actions["undo"].trigger()
    assert not window.model.state.of_type(Observation)
    window.menus.actions["redo"].trigger()
    qtbot.keyClicks(panel.patient.fields["patient"], "<b>Zoe & N</b>")
    qtbot.keyClicks(window.findings.summary.conclusion, "Still typing")
    assert window.close()
    state = driver.start(edf).model.state
    assert (state.detail("patient"), state.detail("conclusion")) == (
        "<b>Zoe & N</b>",
        "Still typing",
    )
    assert [item.value for item in state.of_type(Observation)] == ["6"]


def test_a_monitors_trace_opens_and_takes_a_second_recording(driver, data, tmp_path, monkeypatch):
    for path in sorted((data / "ctu-uhb").iterdir())[:4]:
        shutil.copyfile(path, tmp_path / path.name)
    first, second = sorted(tmp_path.glob("*.hea"))
    window = driver.start(second)
    window.labour.patient.set_start()
    window.opener.open(first)
    driver.settle(window)
    assert not window.centre.traces.isVisible() and "Deceleration" in {
        row[2] for row in window.findings.table.rows()
    }
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(second), ""))
    window.labour.add_recording()
    driver.settle(window)
    assert {item.derived_from for item in window.model.state.of_type(Observation)} == {second.name}


def test_methods_are_compared_and_one_is_taken(driver, qtbot, edf):
    window = driver.start(edf)
    window.show_tab(4)
    panel = window.compare
    window.form.values["mca-fm"]["weights"] = "absent.safetensors"
    for name in ("mca-fm", "attention-cyclegan"):
        panel.methods.findItems(name, Qt.MatchFlag.MatchExactly)[0].setCheckState(
            Qt.CheckState.Checked
        )
    qtbot.mouseClick(panel.start, LEFT)
    driver.settle(window)
    rows = {row[0]: row for row in panel.scores.rows()}
    assert list(rows) == ["auto", "template", "ica", "mca-fm", "attention-cyclegan"]
    assert (
        float(rows["auto"][6]) > 99
        and rows["mca-fm"][1] == "failed"
        and len(panel.traces.drawn) == 4
    )
    panel.scores.selectRow(4)
    panel.adopt()
    driver.settle(window)
    assert "reconstruction, arbitrary units" in window.centre.traces.lanes[4].title
    window.close()
    assert len(driver.start(edf).model.state.analysis.fecg_interval) == 15_000


def test_the_ppg_its_denoising_the_archive_and_an_export(driver, edf, tmp_path, monkeypatch):
    window = driver.start(edf)
    trend = window.centre.trend.grab().toImage()
    driver.press("Ctrl+G", "Ctrl+B")
    lanes = window.centre.traces.lanes[-3:]
    assert [{name for _, name in lane.points(2, 4)} for lane in lanes] == [
        set("SND"),
        set("wxu"),
        set("abcde"),
    ]
    assert window.centre.trend.grab().toImage() != trend
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_, **__: ("PPG", True))
    driver.press("Ctrl+N")
    driver.settle(window)
    assert window.centre.traces.drawn[-1][0].title == "PPG denoised"
    driver.will_save_as(tmp_path / "out.hea")
    driver.press("Ctrl+E")
    driver.settle(window)
    assert read_recording(tmp_path / "out.hea").channel("FECG").duration_s == 30
    monkeypatch.setattr(QDialog, "exec", lambda _: 1)
    driver.will_save_as(tmp_path / "small.h5")
    driver.press("Ctrl+M")
    assert "Chest_1: PRD" in driver.message()
    window.opener.open(tmp_path / "small.h5")
    driver.settle(window)
    assert window.model.state.median_bpm("fetal") == pytest.approx(140, abs=5)


def test_her_heart_rate_is_a_role_and_one_fetus_has_no_chooser(driver, edf):
    window = driver.start(edf)
    window.channels.roles["Chest_1"].setFocus()
    driver.press("M")
    assert window.model.state.recording.channel("Chest_1").role == "mhr"
    assert not window.centre.twins.isVisible() and not window.menus.actions["twin"].isVisible()
