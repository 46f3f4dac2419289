"""Twins, undecided trains and reassignment, in the window."""

import pytest
from PySide6.QtCore import Qt

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.writing import write_recording
from fetoscope.gui.workspaces.review.reassign_dialog import ReassignDialog
from fetoscope.review import analysing
from fetoscope.values.recording import Heart
from handmade import following, twins

A, B = Heart.FETAL, Heart.FETAL_B


@pytest.fixture
def runs(monkeypatch):
    """The reassignments that each analysis was given."""
    given = []

    def run_method(recording, method, parameters, progress, on_partial, assignments):
        given.append(list(assignments))
        return following(twins(b_bpm=70).analysis, assignments)

    monkeypatch.setattr(analysing, "run_method", run_method)
    return given


@pytest.fixture
def window(driver, runs, tmp_path):
    write_recording(tmp_path / "twins.edf", twins(b_bpm=70).source)
    return driver.start(tmp_path / "twins.edf")


def counts(window):
    return [len(window.model.state.beats[heart]) for heart in (A, B)]


def say_whose(driver, window, owner):
    driver.press("W")
    dialog = window.findChild(ReassignDialog)
    driver.qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert dialog.isVisible()  # nothing is chosen for the reviewer
    dialog.owner.setCurrentText(owner)
    driver.qtbot.keyClick(dialog, Qt.Key.Key_Return)


def test_either_twin_is_edited_and_neither_hides_the_other(driver, window):
    review, before, warnings = window.review, counts(window), window.review.warnings.toolTip()
    assert "Fetus B: the median rate is 71 bpm" in warnings and window.bar.twins.isVisible()
    assert [window.banner.figures[own][0].text() for own in (A, B)] == ["140", "71"]
    assert [group.title for group in window.model.groups][:2] == ["Unattributed", "B: Slow runs"]
    assert [lane.title for lane in review.ecg.lanes][:2] == ["FECG A", "FECG B"]
    driver.press("N", "N")
    assert window.bar.twins.choices[B].isChecked() and review.warnings.toolTip() == warnings
    driver.press("M", "F", "Right", "Del")
    assert counts(window) == [before[0], before[1] - 1]
    review.conclusion.figo.textActivated.emit("pathological")
    driver.press("B", "Right", "Del")
    assert counts(window) == [before[0] - 1, before[1] - 1]
    assert review.conclusion.figo.currentText() == "not confirmed"
    assert window.model.state.detail("figo_class_b") == "pathological"
    assert window.labour.observations.fields["fetal_rate_b"].isVisibleTo(window.labour.observations)


def test_an_undecided_train_is_settled_from_the_list_and_never_just_rejected(driver, window):
    driver.press("N", "X")
    assert "saying whose it is" in window.status.currentMessage()
    driver.click(window.review.findings.whose)
    driver.dialog().owner.setCurrentText("Device")
    driver.press("Return")
    driver.settle(window)
    assert "Unattributed" not in [group.title for group in window.model.groups]


def test_the_analysis_follows_a_reassignment_and_its_undoing(driver, window, runs):
    before = counts(window)
    driver.press("B", "End")
    window.model.view.choose_span(0, 60)
    driver.press("W")
    dialog = window.findChild(ReassignDialog)
    dialog.train.setCurrentText("The beats of fetus B, 71 bpm")
    dialog.owner.setCurrentText("Device")
    driver.qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert counts(window) == [before[0], 0] and not window.bar.twins.isVisible()
    driver.activate(window)
    driver.settle(window)
    assert [len(own) for own in runs] == [0, 1] and window.model.view.heart == A
    assert "reassignment" not in window.review.warnings.toolTip()
    driver.press("Ctrl+Z")
    assert counts(window) == before
    driver.settle(window)
    assert [len(own) for own in runs] == [0, 1, 0]


def test_a_run_that_fails_keeps_the_reassignment_and_is_not_repeated(driver, window, monkeypatch):
    def fail(*_):
        raise FetoscopeError("no room")

    monkeypatch.setattr(analysing, "run_method", fail)
    driver.press("N")
    say_whose(driver, window, "Device")
    assert "no room" in driver.message()
    driver.settle(window)
    assert "Unattributed" not in window.review.warnings.toolTip()
    assert "follow a reassignment" in window.review.warnings.toolTip()
