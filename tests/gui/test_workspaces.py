"""Beat and 3D, Labour and Compare."""

import csv
import shutil
from datetime import timedelta

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QFileDialog

from builders import simulated
from fetoscope.formats.writing import write_recording
from fetoscope.gui.core import saving
from fetoscope.review import demo
from fetoscope.review.items import Observation
from fetoscope.simulation.scenario import Scenario


def test_calipers_are_suggested_until_confirmed_moved_or_rejected(driver, edf):
    write_recording(edf, simulated(seed=3, duration_s=20, fetal_uv=40, fetal_t_wave=2))
    window = driver.start(edf)
    driver.press("Alt+3")
    driver.settle(window)
    shape, plot, bar = window.shape, window.shape.averaged, window.shape.intervals

    def after(*keys):
        driver.press(*keys)
        driver.settle(window)
        return [bar.standings[name].text() for name in ("PR", "QRS", "QT")]

    assert after() == ["suggested"] * 3
    assert window.model.state.measurement is None and shape.trend.isHidden()
    onset_ms = 1000 * plot.placing.suggested_s["qrs_onset_s"]
    driver.drag(plot, plot.pixel_of(onset_ms, 0), plot.pixel_of(-44, 0))
    p_onset_s = plot.placing.suggested_s["p_onset_s"]
    assert after() == ["suggested"] * 3
    measured = window.model.state.measurement
    assert measured.placed == ("qrs_onset_s",)
    assert measured.qrs_onset_s == pytest.approx(-0.044, abs=0.002)
    assert after("Up", "Left") == ["confirmed", "suggested", "suggested"]
    assert (
        bar.values["PR"].text() == f"PR {1000 * (measured.qrs_onset_s - p_onset_s + 0.002):.0f} ms"
    )
    driver.click(bar.buttons["confirm calipers"])
    assert after() == ["confirmed"] * 3 and bar.values["T/QRS"].text()
    assert window.model.state.audit[-1].change.summary.startswith("Confirm the suggested")
    assert window.model.state.measurement.qrs_onset_s == measured.qrs_onset_s
    assert after("Up", "X") == ["confirmed", "confirmed", "not assessable"]
    assert bar.note.text() == "The reviewer rejected the T end caliper"
    assert after("Shift+K")[1] == "suggested" and window.model.state.measurement is None
    assert after("Alt+1", "Ctrl+Z")[1] == "confirmed" and window.workspace is shape


def test_the_trend_leads_to_a_minute_and_every_lead_shows_its_beat(driver, tmp_path):
    recording = simulated(seed=4, duration_s=180, abdominal_leads=2, chest_leads=0, fetal_uv=40)
    write_recording(path := tmp_path / "long.edf", recording)
    window = driver.start(path)
    driver.press("Alt+3")
    driver.settle(window)
    trend, leads = window.shape.trend, window.shape.leads
    driver.click(trend, trend.pixel_of(1.4, 100))
    driver.settle(window)
    driver.press("K", "Right", "L")
    driver.settle(window)
    assert window.shape.stretch.text() == "2:00 to 3:00"
    assert [row[5] for row in trend.data()[1]] == ["suggested", "confirmed", "suggested"]
    assert leads.isVisible() and [own.name for own in leads.leads] == ["Abdomen_1", "Abdomen_2"]
    tallest_uv = max(np.ptp(own.beat.mean) for own in leads.leads)
    assert tallest_uv == pytest.approx(np.ptp(window.shape.averaged.beat.mean), rel=0.15)


def test_each_twin_has_its_own_beat_and_calipers(driver, edf):
    write_recording(edf, simulated(seed=1, duration_s=30, twin=True, fetal_uv=35, twin_uv=28))
    window = driver.start(edf)
    for key in ("Alt+3", "B", "K"):
        driver.press(key)
        driver.settle(window)
    first, second = window.model.state.fetuses
    assert first.measurement is None and "qrs_end_s" in second.measurement.placed
    driver.press("B")
    driver.settle(window)
    assert window.shape.intervals.standings["QRS"].text() == "suggested"


def test_the_trajectory_turns_and_a_loop_leads_to_its_beat(driver, qtbot, edf):
    window = driver.start(edf)
    driver.press("Alt+3")
    driver.settle(window)
    qtbot.keyClick(window.shape.sides[1], Qt.Key.Key_End)
    driver.settle(window)
    view = window.shape.trajectories
    assert [own.title for own in view.shown] == ["Fetus, auto", "Mother"] and view.height() > 380
    trajectory, before = view.shown[0].trajectory, view.grab().toImage()
    driver.drag(view, QPoint(100, 100), QPoint(145, 100))
    assert view.azimuth == pytest.approx(0.4) and view.grab().toImage() != before
    flat = view.flat(0, trajectory.points())
    loop, phase = np.unravel_index(np.argmax(flat[..., 1]), flat.shape[:2])
    driver.click(view, view.pixel_of(*flat[loop, phase]) - QPoint(0, 2))
    assert window.model.view.cursor_s == trajectory.beat_times_s[loop]


def test_observations_are_refused_drawn_clicked_undone_and_kept(driver, edf, monkeypatch):
    window = driver.start(edf)
    driver.press("Alt+5")
    driver.settle(window)
    labour, chart = window.labour, window.labour.chart
    field = labour.observations.fields["dilation"]
    low_px = next(low_px for band, low_px, _ in chart.placed if "dilation" in band.shapes)
    driver.click(chart, chart.pixel_of(2.2 * 3600, low_px + 40))
    assert field.hasFocus() and labour.observations.time.value() == chart.course.start + timedelta(
        hours=2
    )
    driver.type("12\r")
    assert "from 0 to 10" in labour.observations.problem.text() and field.property("refused")
    monkeypatch.setattr(saving, "ask", lambda *_: None)
    assert not window.close()  # it asks first, and the answer is Cancel
    field.clear()
    labour.observations.fields["temperature"].setText("38.4")
    driver.type("6\r")
    driver.settle(window)
    assert "Temperature: 38.4 °C" in labour.alerts.text() and not field.property("refused")
    cell = next(own for own in chart.canvas.texts.shown if own.words == "38.4")
    assert cell.colour == "alert"
    driver.click(chart, chart.pixel_of(cell.x, cell.y))
    driver.click(labour.remove)
    assert [item.value for item in window.model.state.of_type(Observation)] == ["6"]
    driver.wheel(chart, chart.pixel_of(3600, low_px), 2, Qt.KeyboardModifier.ControlModifier)
    assert chart.width_s < 8 * 3600
    driver.press("Alt+1", "Ctrl+Z")
    assert window.workspace is labour and window.close()
    kept = driver.start(edf).model.state.of_type(Observation)
    assert sorted(item.value for item in kept) == ["38.4", "6"]


def test_a_second_recording_fills_the_labours_rows(driver, data, tmp_path, monkeypatch):
    for path in sorted((data / "ctu-uhb").iterdir())[:4]:
        shutil.copyfile(path, tmp_path / path.name)
    first, second = sorted(tmp_path.glob("*.hea"))
    window = driver.start(second)
    driver.press("Ctrl+I")
    driver.dialog().fields["start_time"].setText("2025-03-12 09:14")
    driver.press("Return")
    window.opener.open(first)
    driver.settle(window)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(second), ""))
    window.labour.add_recording()
    driver.settle(window)
    assert {item.derived_from for item in window.model.state.of_type(Observation)} == {second.name}


def tick_only(compare, *names):
    for item in map(compare.methods.item, range(compare.methods.count())):
        item.setCheckState(
            Qt.CheckState.Checked if item.text() in names else Qt.CheckState.Unchecked
        )


def test_methods_are_compared_exported_copied_and_one_is_taken(driver, edf, tmp_path):
    window = driver.start(edf)
    driver.press("Alt+6")
    compare, names = window.compare, ["auto", "ica", "mca-fm", "attention-cyclegan"]
    window.model.parameters["mca-fm"]["weights"] = "absent.safetensors"
    tick_only(compare, *names)
    driver.click(compare.start)
    driver.settle(window)
    driver.will_save_as(tmp_path / "table.csv")
    driver.press("Ctrl+Shift+T")
    with (tmp_path / "table.csv").open(encoding="utf-8") as file:
        rows = {row["Method"]: row for row in csv.DictReader(file)}
    assert list(rows)[:4] == names and float(rows["auto"]["F1, %"]) > 99
    assert rows["mca-fm"]["Status"] == "failed" and len(compare.traces.placed) == 3
    driver.click(
        compare.scores.viewport(),
        compare.scores.visualRect(compare.scores.model().index(3, 0)).center(),
    )
    driver.press("Ctrl+Shift+C")
    assert "--method attention-cyclegan" in QApplication.clipboard().text()
    driver.click(compare.adopt)
    driver.settle(window)
    assert window.bar.method.text() == "Leads and method: attention-cyclegan"
    assert "reconstruction, arbitrary units" in window.review.ecg.lanes[0].caution
    window.close()
    assert len(driver.start(edf).model.state.analysis.fecg_interval) == 15_000


def test_compare_warns_of_a_record_that_a_network_trained_on(driver, data, tmp_path):
    for path in (data / "cinc2013").glob("a03.*"):
        shutil.copyfile(path, tmp_path / path.name)
    window = driver.start(tmp_path / "a03.hea")
    driver.press("Alt+6")
    tick_only(window.compare, "mca-fm")
    driver.click(window.compare.start)
    driver.settle(window)
    assert window.compare.warning.isVisible() and "trained" in window.compare.warning.text()
    assert "trained" not in window.compare.note.text()


def test_the_demo_opens_with_a_partogram_that_nobody_is_credited_with(driver, monkeypatch):
    monkeypatch.setattr(demo, "DEMO", Scenario(duration_s=20, labour=True))
    window = driver.start(demo.demo_path())
    driver.press("Alt+5")
    driver.settle(window)
    chart = window.labour.chart
    cervix = [own for own in chart.course.readings if own.key == "dilation"]
    assert len(cervix) == 5 and chart.described(cervix[0]).endswith("2 cm, simulated")
    assert not window.model.state.of_type(Observation)
