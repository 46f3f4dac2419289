import csv

import pytest
import wfdb
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from builders import simulated
from fetoscope.formats.writing import write_recording
from fetoscope.review.labels import labels_of
from fetoscope.review.session import Request, load


def begin(driver, path):
    window = driver.start(path, "Annotator one")
    driver.press("Alt+4")
    driver.click(window.annotate.start)
    driver.settle(window)
    return window


def answer(driver, window, key):
    """Returns the time of the beat that was on show."""
    time_s = window.annotate.labelling.loop.current()[1]
    driver.press(key.upper())
    return time_s


def test_label_a_round_by_keyboard_retrain_restart_and_find_every_label(
    driver, qtbot, edf, tmp_path
):
    window = begin(driver, edf)
    panel, loop, given = window.annotate, window.annotate.labelling.loop, {}
    assert "RR before" in panel.caption.text() and "guess" not in panel.caption.text()
    assert [lane.title for lane in panel.beat.context.lanes][1].startswith("Abdomen")
    wrong_s = answer(driver, window, "a")
    answer(driver, window, "z")
    assert loop.current()[1] == wrong_s and not loop.labels()
    skipped_s = answer(driver, window, "s")
    for key, label in [
        ("1", "atrial ectopic"),
        ("a", "abnormal"),
        ("x", "noise"),
        *[("n", "normal")] * 16,
    ]:
        assert loop.versions.current == 0
        given[answer(driver, window, key)] = label
    assert "the model's chance" in panel.feedback.text() and skipped_s not in given
    driver.settle(window)
    assert loop.versions.current == 1 and "version 1" in window.model.state.predictions.model
    window.close()

    again = begin(driver, edf)
    labels = labels_of(again.model.state)
    assert {own.mark.time_s: own.mark.label for own in labels} == given
    assert all(own.annotator == "Annotator one" and own.time for own in labels)
    assert (
        again.annotate.labelling.loop.versions.current == 1
        and again.annotate.labelling.loop.current()[1] not in given
    )
    qtbot.keyClick(again.annotate.version, Qt.Key.Key_Up)
    driver.settle(again)
    assert again.model.state.predictions.model == "base model"

    for name in ("labels.csv", "labels.flab"):
        driver.will_save_as(tmp_path / name)
        driver.press("Ctrl+Shift+E")
    with (tmp_path / "labels.csv").open() as file:
        assert [row["label"] for row in csv.DictReader(file)] == [
            given[time_s] for time_s in sorted(given)
        ]
    assert sorted(wfdb.rdann(str(tmp_path / "labels"), "flab").symbol) == sorted("AQ|" + 16 * "N")


def test_after_a_click_on_the_traces_the_keys_still_answer(driver, edf):
    window = begin(driver, edf)
    count = len(window.model.state.beats["fetal"])
    driver.click(window.annotate.beat.context)
    time_s = answer(driver, window, "a")
    labels = labels_of(window.model.state)
    assert [(own.mark.time_s, own.mark.label) for own in labels] == [(time_s, "abnormal")]
    driver.press("Del")
    assert len(window.model.state.beats["fetal"]) == count


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (made := tmp_path / "others").mkdir()
    for name, seed in (("one", 7), ("two", 8)):
        write_recording(made / f"{name}.edf", simulated(seed=seed, duration_s=20))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(made))
    return made


def test_a_folder_keeps_each_label_in_its_own_review(driver, folder):
    (folder / "bad.edf").write_bytes(b"%PDF")
    window = driver.start()
    driver.press("Ctrl+Shift+A")
    driver.settle(window)
    panel = window.annotate
    assert "Left out: bad.edf" in panel.status.text()
    for place, name in ((0, "one.edf"), (-1, "two.edf")):
        driver.click(panel.map, panel.map.pixel_of(*panel.map.places[place]))
        assert name in window.banner.identity.facts.text() and name in window.windowTitle()
        answer(driver, window, "n")
    driver.settle(window)
    assert window.close()
    reviews = folder.glob("*.review.h5")
    assert [len(labels_of(load(Request(path)).state)) for path in reviews] == [1, 1]


def test_while_a_folder_is_labelled_no_command_reaches_the_open_patient(driver, edf, folder):
    window = driver.start(edf)
    driver.press("Right")
    window.review.editor.label("hers")
    hers = window.model.state.audit
    driver.press("Ctrl+Shift+A")
    driver.settle(window)
    loop = window.annotate.labelling.loop
    kept_s = answer(driver, window, "n")
    answer(driver, window, "a")
    driver.press("Ctrl+Z")
    driver.will_save_as(exported := edf.with_name("labels.csv"))
    driver.press("Ctrl+Shift+E")
    with exported.open() as file:
        rows = [(row["label"], float(row["time_s"])) for row in csv.DictReader(file)]
    assert rows == [("normal", pytest.approx(kept_s, abs=1e-4))]
    driver.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Shift+Z", "F5", "Ctrl+K", "Ctrl+I", "Ctrl+W")
    driver.settle(window)
    assert not loop.labels() and window.model.state.audit == hers
    assert not any(window.commands[name].isEnabled() for name in ("report", "export", "compress"))
    assert edf.name not in window.banner.identity.facts.text()
    driver.press("Alt+1")
    assert edf.name in window.banner.identity.facts.text() and window.commands["report"].isEnabled()
