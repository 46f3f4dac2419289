"""The banner, the reviewer's name, the commands, and what every plot can do."""

import csv
from collections import Counter

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QStackedWidget

from fetoscope.gui.plots.plot import Plot
from fetoscope.gui.plots.saving import save_plot
from fetoscope.gui.widgets.catalogue import MENUS, Command, Menu


def test_a_click_on_the_banner_edits_the_details_as_one_step(driver, edf):
    window = driver.start(edf)
    driver.click(window.banner.identity)
    dialog = driver.dialog()
    driver.type("<b>Zoe & N</b>")
    driver.click(field := dialog.fields["gestation"])
    usual = field.grab().toImage().pixelColor(field.width() - 10, 8)
    driver.type("39+7\r")
    assert dialog.isVisible() and "39+4" in dialog.problem.text() and not window.model.state.items
    assert field.grab().toImage().pixelColor(field.width() - 10, 8) != usual
    driver.press("Backspace")
    driver.type("4\r")
    driver.activate(window)
    identity = window.banner.identity
    assert identity.name.text().endswith("<b>Zoe & N</b>") and identity.facts.text().startswith(
        "39+4 weeks"
    )
    driver.press("Ctrl+Z")
    assert not window.model.state.items


def will_answer_name(driver, name, remember):
    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.remember.setChecked(remember)
        driver.qtbot.keyClicks(dialog.name, f"{name}\r") if name else dialog.reject()

    QTimer.singleShot(0, answer)


@pytest.mark.parametrize(("name", "remember"), [("Ana", False), ("Ana", True), ("", False)])
def test_the_name_is_asked_at_the_first_edit_and_kept_only_if_wanted(driver, edf, name, remember):
    window = driver.start(edf, user="")
    assert {entry.user for entry in window.model.state.audit} == {""}
    driver.press("Right")
    will_answer_name(driver, name, remember)
    driver.press("Del")
    driver.activate(window)
    driver.press("Right", "Del")
    assert [entry.user for entry in window.model.state.audit[-2:]] == [name, name]
    assert len(window.model.state.items) == 2 and window.close()
    assert driver.start(user="").model.user == name * remember


def test_a_conclusion_that_is_still_being_typed_is_kept(driver, edf):
    window = driver.start(edf)
    driver.click(window.review.conclusion.text)
    driver.type("A normal x 2")
    assert window.close()
    state = driver.start(edf).model.state
    assert state.detail("conclusion") == "A normal x 2" and len(state.items) == 1


def test_every_workspace_fits_a_small_screen_and_the_choices_are_remembered(driver, edf):
    window = driver.start(edf)
    for keys, curves in (("Ctrl+2", [1] * 5), ("Ctrl+3", [3] * 2)):
        driver.press(keys)
        assert [len(lane.curves) for lane in window.review.ecg.lanes] == curves
    for number in (2, 3, 4, 5, 6, 1):
        driver.press(f"Alt+{number}")
        driver.settle(window)
        assert window.workspace.width() == window.width() and window.banner.isVisible()
    driver.press("F9")
    assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 700
    driver.press("Ctrl+T", "F10")
    assert window.review.ctg.grab().toImage().pixelColor(3, 3).lightness() < 90
    window.close()
    again = driver.start(edf)
    assert [len(lane.curves) for lane in again.review.ecg.lanes] == [3, 3]
    assert (
        not again.review.side.isVisible()
        and again.review.ecg.grab().toImage().pixelColor(3, 3).lightness() < 90
    )


def commands_of(menu):
    for entry in menu.entries:
        yield from (
            commands_of(entry) if isinstance(entry, Menu) else [entry] * isinstance(entry, Command)
        )


def test_each_offer_is_in_a_menu_and_no_two_share_a_key(driver, edf):
    window = driver.start(edf)
    keys = {own.name: own.keys.split() for menu in MENUS for own in commands_of(menu)}
    driver.press("N", "Alt+4")
    driver.click(window.annotate.start)
    for number in range(1, 7):
        driver.press(f"Alt+{number}")
        driver.settle(window)
        used = Counter(key for name in window.commands.offers() for key in keys[name])
        assert max(used.values()) == 1


def greys(image):
    small = image.scaled(60, 30, mode=Qt.TransformationMode.SmoothTransformation)
    return np.array([[small.pixelColor(x, y).lightness() for x in range(60)] for y in range(30)])


def test_every_plot_saves_as_a_picture_and_as_data(driver, edf, tmp_path):
    window, saved = driver.start(edf), set()
    for number, start in enumerate(
        [None, None, None, window.annotate.start, None, window.compare.start], 1
    ):
        driver.press(f"Alt+{number}")
        if start:
            driver.click(start)
        driver.settle(window)
        for plot in window.workspace.findChildren(Plot):
            if isinstance(pages := plot.parent(), QStackedWidget):
                pages.setCurrentWidget(plot)
                driver.draw()
            for ending in (".png", ".svg", ".csv"):
                save_plot(plot, tmp_path / f"plot{ending}")
            picture = QImage(str(tmp_path / "plot.png"))
            assert picture.width() == 2 * plot.width()
            assert np.ptp(greys(picture)) > 3
            drawn = QImage(plot.size(), QImage.Format.Format_RGB32)
            with QPainter(drawn) as painter:
                QSvgRenderer(str(tmp_path / "plot.svg")).render(painter)
            assert np.abs(greys(drawn) - greys(picture)).mean() < 10
            with (tmp_path / "plot.csv").open(encoding="utf-8") as file:
                assert len({len(row) for row in csv.reader(file)}) == 1
            saved.add(plot)
    assert saved == set(window.findChildren(Plot))


def test_the_ecgs_data_are_in_real_units_and_replace_no_recording(driver, edf, tmp_path):
    window = driver.start(edf)
    driver.will_save_as(tmp_path / "ecg.csv")
    driver.from_menu(window.review.ecg, QPoint(300, 60), "Save the data")
    with (tmp_path / "ecg.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["signal"] == "FECG"]
    expected = window.model.state.fecg.read_samples(0, len(rows))
    assert [float(row["value"]) for row in rows] == pytest.approx(expected, abs=1e-3)
    assert float(rows[-1]["time_s"]) == pytest.approx(window.model.view.end_s, abs=0.01)
    (link := tmp_path / "link.csv").hardlink_to(edf)
    driver.will_save_as(link)
    driver.press("Ctrl+Shift+P")
    assert "belongs to the recording" in driver.message()
