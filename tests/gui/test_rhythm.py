import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from fetoscope.review.labels.opinions import How
from fetoscope.review.labels.sets import labels_of
from fetoscope.values.recording import Heart

CTRL = Qt.KeyboardModifier.ControlModifier


def begin(driver, path):
    window = driver.start(path)
    driver.press("Alt+2")
    driver.settle(window)
    return window, window.rhythm, window.rhythm.selection


def chosen(selection):
    return np.flatnonzero(selection.chosen).tolist()


def draw_around(driver, plot, corners):
    handle = plot.window().windowHandle()
    first, *rest = (plot.mapTo(plot.window(), plot.pixel_of(*corner)) for corner in corners)
    QTest.mouseMove(handle, first)
    QTest.mousePress(handle, Qt.MouseButton.LeftButton, pos=first)
    for point in rest:
        QTest.mouseMove(handle, point)
    QTest.mouseRelease(handle, Qt.MouseButton.LeftButton, pos=rest[-1])
    driver.draw()


def test_a_choice_in_any_view_shows_in_all(driver, edf):
    window, rhythm, selection = begin(driver, edf)
    sheet, gallery = selection.sheet, rhythm.pages.gallery
    early, usual_ms = np.flatnonzero(sheet.view.early).tolist(), np.nanmedian(sheet.rr_ms)
    (low, high), cut_ms = rhythm.poincare.box.viewRange()[0], 0.87 * usual_ms
    low, high = low + 10, high - 10
    draw_around(driver, rhythm.poincare, [(low, low), (low, cut_ms), (high, cut_ms), (high, low)])
    assert chosen(selection) == early == gallery.shown.tolist() and len(early) > 2
    assert f"{len(early)} beats chosen" == rhythm.chosen.text()

    driver.click(gallery, gallery.pixel_of(*gallery.centre_of(1)), CTRL)
    assert chosen(selection) == [early[0], *early[2:]] and gallery.shown.tolist() == early
    driver.press("Esc")
    assert not chosen(selection) and not window.commands["answer normal"].isEnabled()

    histogram = rhythm.histogram
    driver.drag(histogram, histogram.pixel_of(low, 1), histogram.pixel_of(cut_ms, 1))
    assert chosen(selection) == early

    beat, chart = early[1], rhythm.tachogram
    driver.click(chart, chart.pixel_of(sheet.beats.times_s[beat] / 60, sheet.rr_ms[beat]))
    assert chosen(selection) == [beat] and window.model.view.cursor_s == sheet.beats.times_s[beat]
    assert sheet.beats.times_s[beat] in [spot.time_s for spot in rhythm.ecg.spots]
    driver.press("Right")
    assert chosen(selection) == [early[2]]

    driver.press("F")
    page = rhythm.pages.disclosure
    assert len(page.shown) == len(sheet.beats) and page.page_s >= 60
    xs, tops = page.place_of_time(sheet.beats.times_s[[30, 40]] + [-0.2, 0.2])
    driver.drag(
        page, *(page.pixel_of(x, top) + QPoint(0, 9) for x, top in zip(xs, tops, strict=True))
    )
    assert chosen(selection) == list(range(30, 41))
    assert sum(count for _, count in histogram.data()[1]) == np.isfinite(sheet.rr_ms).sum()


def test_a_group_is_labelled_or_deleted_as_one_edit(driver, edf):
    window, rhythm, selection = begin(driver, edf)
    count, entries = len(selection.chosen), len(window.model.state.audit)
    frame, card = next(own for own in rhythm.cards.frames if own[1].group.title == "Early")
    driver.click(rhythm.cards, rhythm.cards.pixel_of(frame.center().x(), frame.center().y()))
    assert chosen(selection) == card.group.beats.tolist()
    driver.press("N")
    driver.settle(window)
    labels = labels_of(window.model.state)
    assert len(labels) == len(card.group.beats) and len(window.model.state.audit) == entries + 1
    assert {(o.opinion.annotator, o.opinion.how) for o in labels} == {("Reviewer", How.GROUP)}
    assert "Ectopic burden 0.0%" in rhythm.summary.text()
    assert "✓ normal" in [own.labelled for _, own in rhythm.cards.frames]
    driver.press("Del", "Del", "N")  # the later keys come before the views have caught up
    driver.settle(window)
    assert len(window.model.state.beats[Heart.FETAL]) == count - len(labels)
    assert not chosen(selection) and not labels_of(window.model.state)
    driver.press("Ctrl+Z")
    driver.settle(window)
    assert len(selection.chosen) == count and window.workspace is rhythm


def test_only_a_second_press_replaces_ones_own_single_label(driver, edf):
    window, _, selection = begin(driver, edf)

    def press_on(beats, key):
        selection.choose(np.array(beats))
        driver.press(key)
        driver.settle(window)
        return window.model.state.beats[Heart.FETAL].labels.counts()

    press_on([3, 4, 5], "N")
    press_on([4], "4")
    assert press_on([3, 4, 5], "N") == {"normal": 2, "block": 1}
    assert press_on([3, 4, 5], "N") == {"normal": 3}


def test_the_trend_can_show_sinus_beats_only(driver, edf):
    window = driver.start(edf)
    ctg = window.review.ctg

    def words():
        return [text.words for text in ctg.canvas.texts.shown]

    driver.press("S")
    assert "Sinus beats only" in words()
    window.opener.close()
    window.opener.open(edf)
    driver.settle(window)
    assert "Sinus beats only" not in words()


def test_a_real_arrhythmia_is_labelled_with_two_keys_to_a_group(driver, data, tmp_path):
    for path in (data / "nifeadb").glob("ARR_07.*"):
        shutil.copyfile(path, tmp_path / path.name)
    window, rhythm, selection = begin(driver, tmp_path / "ARR_07.hea")
    titles = [card.group.title for card in selection.sheet.cards]
    assert len(titles) <= 9 and titles[:2] == ["On time", "Early"]
    for title in titles:
        driver.press("Space", "1" if title == "Early" else "N")
    driver.settle(window)
    assert window.model.state.beats[Heart.FETAL].labels.judged.all()
    assert window.model.state.early.mean() == pytest.approx(0.1, abs=0.01)
    driver.press("Space", "PgDown")
    assert rhythm.pages.gallery.shown[0] > 0 and "of 1,0" in rhythm.pages.caption.text()
