"""The CTG and the ECG."""

import shutil
from dataclasses import replace

import numpy as np
import pdfplumber
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QInputDialog

from builders import simulated
from fetoscope.cli.main import main
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writing import write_recording
from fetoscope.gui.plots.tiles import DisplayFilter
from fetoscope.values.recording import Channel, Heart, Recording

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def beats_s(window, heart=Heart.FETAL):
    return window.model.state.beats[heart].times_s.tolist()


def mark(window, number, heart=Heart.FETAL):
    ecg = window.review.ecg
    return next(
        ecg.pixel_of(own.time_s, own.y_px) for own in ecg.spots if own[:2] == (heart, number)
    )


def px_per(plot, seconds):
    return (plot.pixel_of(100 * seconds, 0) - plot.pixel_of(0, 0)).x() / 100


def test_open_correct_report_and_find_the_edit_again(driver, data, tmp_path, monkeypatch):
    source = shutil.copyfile(data / "adfecgdb/r01.edf", tmp_path / "r01.edf")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(source), ""))
    window = driver.start()
    driver.click(window.welcome.open)
    driver.settle(window)
    ecg, ctg, found_s = window.review.ecg, window.review.ctg, beats_s(window)
    assert len(found_s) == pytest.approx(644, abs=3)
    assert [window.banner.figures[own][0].text() for own in ("fetal", "maternal")] == ["128", "82"]
    fecg = ecg.placed[0]
    assert fecg.lane.title == "FECG" and fecg.high_px - fecg.low_px > 130

    place, trend = mark(window, 4), ctg.grab().toImage()
    driver.click(ecg, place)
    driver.press("Del")
    assert beats_s(window) == found_s[:4] + found_s[5:] and ctg.grab().toImage() != trend
    driver.click(ecg, place + QPoint(3, 25), double=True)
    assert beats_s(window) == pytest.approx(found_s, abs=0.003)
    driver.press("Right", "Right", "Del", "Ctrl+Z", "Ctrl+Shift+Z")
    expected_s = beats_s(window)
    assert found_s[6] not in expected_s and len(expected_s) == len(found_s) - 1

    driver.will_save_as(tmp_path / "report.pdf")
    driver.press("Ctrl+P")
    dialog = driver.dialog()
    driver.until(lambda: dialog.preview.pages)
    driver.click(dialog.save)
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
def test_dragging_a_mark_snaps_unless_told_not_to(driver, edf, heart):
    window = driver.start(edf)
    ecg, before_s, place = window.review.ecg, beats_s(window, heart), mark(window, 2, heart)
    driver.drag(ecg, place, place + QPoint(24, 0), CONTROL)
    assert beats_s(window, heart)[2] - before_s[2] == pytest.approx(24 / px_per(ecg, 1), abs=0.01)
    driver.drag(ecg, mark(window, 2, heart), place + QPoint(2, 0))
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
    window.drawer.form.chooser.setCurrentText("svd")
    driver.press("F5")
    driver.settle(window)
    state = window.model.state
    assert state.analysis.method == "svd" and state.beats[Heart.MATERNAL].label(1) == "<b>odd</b>"
    assert len(state.beats[Heart.FETAL].marks) == 1
    assert [own.detail for own in state.findings if own.kind == "signal_loss"] == [
        "marked unreadable"
    ]
    assert window.bar.method.text() == "Leads and method: svd"


def test_no_key_edits_what_is_out_of_sight_and_undo_goes_there(driver, edf):
    window = driver.start(edf)
    before_s, view = beats_s(window), window.model.view
    driver.press(
        "Right", "Right", "Shift+Right", "PgDown", "A", "PgUp", "Right", "PgDown", "PgDown", "Del"
    )
    assert beats_s(window) == before_s
    driver.press("Home", "Right", "Del", "End", "Alt+5", "Ctrl+Z")
    assert window.workspace is window.review and view.start_s <= before_s[0] <= view.end_s
    assert window.status.currentMessage().startswith("Undo: Delete fetal beat")


def test_paper_speeds_calipers_panning_zooming_and_gain(driver, edf):
    window = driver.start(edf)
    ecg, ctg, view = window.review.ecg, window.review.ctg, window.model.view
    for key, speed in (("2", 25), ("5", 50)):
        driver.press(key)
        assert px_per(ecg, 1) / ecg.px_per_mm == pytest.approx(speed, rel=0.005)
    driver.press("Home")
    driver.drag(ecg, mark(window, 1), mark(window, 2), SHIFT)
    interval_ms = 1000 * np.diff(beats_s(window))[1]
    assert float(ecg.caliper_text().split()[0]) == pytest.approx(interval_ms, abs=12)
    driver.click(ctg, ctg.pixel_of(20, ctg.paper.rates.y(100)))
    assert view.start_s + view.width_s / 2 == pytest.approx(20, abs=0.1)
    start_s, blank = view.start_s, ecg.pixel_of(20, ecg.placed[-1].low_px + 5)
    driver.drag(ecg, blank, blank - QPoint(100, 0))
    assert view.start_s - start_s == pytest.approx(100 / px_per(ecg, 1), abs=0.01)
    under_s, size = ecg.place_of(blank).x(), ecg.placed[0].px_per_unit
    driver.wheel(ecg, blank, 1, CONTROL)
    assert view.speed_mm_per_s > 60 and not window.commands["50 mm/s"].isChecked()
    assert ecg.place_of(blank).x() == pytest.approx(under_s, abs=0.02)
    driver.press("Up", "Up")
    assert ecg.placed[0].px_per_unit > 1.5 * size


def test_a_time_is_typed_and_a_wrong_one_looks_refused(driver, edf):
    window = driver.start(edf)
    field = window.review.go_to
    driver.press("G")
    driver.type("9:00\r")
    assert field.property("refused") and "ends at 0:30" in window.status.currentMessage()
    field.clear()
    driver.type("0:21.5\r")
    assert window.model.view.cursor_s == 21.5 and window.review.ecg.hasFocus()


def test_early_beats_have_their_own_mark_and_no_word_lies_on_a_signal(driver, edf):
    window = driver.start(edf)
    ecg, reading = window.review.ecg, window.model.reading
    early_s = reading.beats[Heart.FETAL].times_s[reading.early][0]
    window.model.view.go_to(early_s)
    driver.press("Right")
    window.review.editor.label("my words")
    driver.settle(window)
    picture = ecg.grab().toImage()
    red = [
        own.time_s
        for own in ecg.spots
        if picture.pixelColor(ecg.pixel_of(own.time_s, own.y_px)).name() == "#b3261e"
    ]
    assert early_s in red and set(red) <= set(reading.beats[Heart.FETAL].times_s[reading.early])
    texts = ecg.canvas.texts.shown
    assert {"my words", window.review.judge.on_show(early_s, early_s)[0].label} <= {
        t.words for t in texts
    }
    assert not [t for t in texts for own in ecg.placed if own.low_px - 4 < t.y < own.high_px + 4]


def test_the_models_guess_is_marked_until_a_person_labels_the_beat(driver, edf):
    window = driver.start(edf)
    driver.press("Ctrl+K")
    driver.settle(window)
    made = window.model.state.predictions
    window.model.view.go_to(time_s := made.times_s[np.argmax(made.chances)])

    def guesses():
        driver.settle(window)
        texts = window.review.ecg.canvas.texts.shown
        return [own.words for own in texts if own.colour == "model" and abs(own.x - time_s) < 0.1]

    assert guesses() == [f"model {made.chances.max():.2f} atrial ectopic"]
    window.review.editor.label("normal")
    assert not guesses()


def test_display_filters_change_the_picture_and_no_result(driver, edf):
    window = driver.start(edf)
    state, drawn = window.model.state, {}
    for own in DisplayFilter:
        drawn[own] = window.review.ecg.lanes[1].trace(9, 15)[1]
        driver.press("D")
    spectra = {
        own: np.abs(np.fft.rfft(values[:3000] * np.hanning(3000))) for own, values in drawn.items()
    }
    assert spectra[DisplayFilter.QRS][6:24].sum() < 0.1 * spectra[DisplayFilter.USUAL][6:24].sum()
    lead = window.review.ecg.lanes[1].curves[0][0]
    assert drawn[DisplayFilter.NONE][:3000] == pytest.approx(lead.read(9, 15), abs=0.01)
    assert window.model.state is state


def test_of_many_leads_the_clearest_are_shown_and_showing_is_not_using(driver, tmp_path):
    write_recording(path := tmp_path / "many.edf", simulated(duration_s=15, abdominal_leads=10))
    window = driver.start(path)
    quality, ecg = window.model.state.analysis.quality, window.review.ecg
    by_clarity = sorted(quality, key=lambda name: -quality[name].fetal.mean())
    assert {lane.title for lane in ecg.lanes[1:]} == set(by_clarity[:2])
    assert window.review.ecg_panel.leads.text() == "Showing the clearest 2 of 10 leads"
    assert not window.drawer.isVisible()
    driver.click(window.bar.method)
    channels, worst = window.drawer.channels, by_clarity[-1]
    channels.tree.scrollToItem(channels.items[worst])
    row = channels.tree.visualItemRect(channels.items[worst])
    driver.click(channels.tree.viewport(), QPoint(10, row.center().y()))
    assert worst in [lane.title for lane in ecg.lanes] and not window.model.state.items
    channels.uses[worst].setFocus()
    driver.press("N")
    assert window.model.state.recording.channel(worst).role == "other"
    assert worst in [lane.title for lane in ecg.lanes] and "out of date" in window.bar.method.text()


def test_a_monitors_trace_has_the_whole_height_its_true_aspect_and_pages(driver, monitor):
    window = driver.start(monitor)
    review, ctg = window.review, window.review.ctg
    assert not review.ecg.isVisible() and ctg.height() > 0.9 * review.height()
    assert not window.commands["add"].isEnabled()
    for key, bpm_for_a_minute in (("3", 90), ("1", 20)):
        driver.press(key)
        assert px_per(ctg, 60) / ctg.paper.rates.px_per_unit == pytest.approx(
            bpm_for_a_minute, rel=0.005
        )
    driver.press("PgDown", "PgDown", "PgUp")
    assert ctg.start_s == pytest.approx(ctg.width_s)
    driver.click(review.overview, review.overview.pixel_of(3600, 10))
    assert ctg.start_s + ctg.width_s / 2 == pytest.approx(3600, abs=10)
    assert {"0", "50", "Toco  100"} <= {words for _, words in ctg.gutter._tickLevels[0]}


def test_a_denoised_trace_is_shaded_where_unsure_and_again_from_its_file(
    driver, tmp_path, monkeypatch
):
    ppg = simulated(duration_s=30, ppg=True, rate_hz=125).channel("PPG").read().copy()
    ppg[:1250] = ppg.mean() + ppg.std() * np.random.default_rng(0).standard_normal(1250)
    source, out = tmp_path / "ppg.edf", tmp_path / "denoised.edf"
    write_recording(source, Recording((Channel.from_array("PPG", "ppg", 125, "", ppg),)))
    window = driver.start(source)
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_, **__: ("PPG", True))
    window.model.notice.connect((notices := []).append)
    driver.press("Ctrl+N")
    driver.settle(window)
    assert "PPG denoised is unsure for" in notices[-1]
    plot = window.review.ecg
    lane, shaded = plot.lanes[-1], plot.grab().toImage()
    assert lane.unsure_s[0] == pytest.approx([0, 10], abs=1.5)
    plot.show_lanes([*plot.lanes[:-1], replace(lane, unsure_s=lane.unsure_s + 100)])
    driver.settle(window)
    assert plot.grab().toImage() != shaded
    assert main(["denoise", str(source), "--out", str(out)]) == 0
    window.opener.open(out)
    driver.settle(window)
    assert plot.lanes[-1].unsure_s == pytest.approx(lane.unsure_s, abs=0.01)


def test_the_ppg_its_denoising_the_archive_and_an_export(driver, edf, tmp_path, monkeypatch):
    window = driver.start(edf)
    trend = window.review.ctg.grab().toImage()
    driver.press("Ctrl+G", "Ctrl+B")
    lanes = window.review.ecg.lanes[-3:]
    assert [{name for _, name in lane.points(2, 4)} for lane in lanes] == [
        set("SND"),
        set("wxu"),
        set("abcde"),
    ]
    assert window.review.ctg.grab().toImage() != trend
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_, **__: ("PPG", True))
    driver.press("Ctrl+N")
    driver.settle(window)
    assert window.review.ecg.placed[-1].lane.title == "PPG denoised"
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
