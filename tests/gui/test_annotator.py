import csv

import numpy as np
import pytest
import wfdb
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog

from builders import simulated
from fetoscope.formats.writing import write_recording
from fetoscope.review.analysing import analyse_document
from fetoscope.review.labels.giving import label_group
from fetoscope.review.labels.sets import labels_of
from fetoscope.review.session import Request, load
from fetoscope.values.recording import Heart

_REVEALING = ("audit", "agreement", "report", "import labels")


def begin(driver, path):
    window = driver.start(path, "Annotator one")
    driver.press("Alt+4")
    driver.click(window.annotate.start)
    driver.settle(window)
    return window


def answer(driver, window, key):
    """Returns the time of the beat that was on show."""
    time_s = window.annotate.labelling.asker.current().time_s
    driver.press(key.upper())
    return round(time_s, 4)


def test_label_a_round_by_keyboard_retrain_restart_and_find_every_label(
    driver, qtbot, edf, tmp_path
):
    window = begin(driver, edf)
    panel, loop, given = window.annotate, window.annotate.labelling.loop, {}
    assert "RR before" in panel.caption.text() and "guess" not in panel.caption.text()
    assert [lane.title for lane in panel.beat.context.lanes][1].startswith("Abdomen")
    wrong_s = answer(driver, window, "a")
    answer(driver, window, "z")
    assert round(loop.current().time_s, 4) == wrong_s and not loop.labels().judged.any()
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
    assert (
        loop.versions.current == 1 and "version 1" in window.model.document.state.predictions.model
    )
    window.close()

    again = begin(driver, edf)
    labels = labels_of(again.model.state)
    assert {own.time_s: own.opinion.label for own in labels} == given
    assert all(own.opinion.annotator == "Annotator one" and own.opinion.time for own in labels)
    assert (
        again.annotate.labelling.loop.versions.current == 1
        and round(again.annotate.labelling.loop.current().time_s, 4) not in given
    )
    qtbot.keyClick(again.annotate.version, Qt.Key.Key_Up)
    driver.settle(again)
    assert again.model.document.state.predictions.model == "base model"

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
    assert [(own.time_s, own.opinion.label) for own in labels] == [(time_s, "abnormal")]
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
    assert not loop.labels().judged.any() and window.model.state.audit == hers
    assert not any(window.commands[name].isEnabled() for name in ("report", "export", "compress"))
    assert edf.name not in window.banner.identity.facts.text()
    driver.press("Alt+1")
    assert edf.name in window.banner.identity.facts.text() and window.commands["report"].isEnabled()


def test_a_hidden_guess_is_hidden_in_every_workspace_until_the_end(driver, edf):
    window = begin(driver, edf)

    def guesses_on_show():
        driver.press("Alt+1")
        driver.settle(window)
        listed = any(e.kind == "predicted_abnormal" for e in window.model.reading.findings)
        drawn = window.review.ecg.lanes[0].predicted is not None
        assert listed == drawn == ("hidden until" not in window.notices.words.text())
        driver.press("Alt+4")
        return drawn

    assert not guesses_on_show() and not window.annotate.map._guessed.any()
    driver.click(window.annotate.show_guess, QPoint(8, 8))
    assert guesses_on_show() and "guess" in window.annotate.caption.text()
    loop = window.annotate.labelling.loop
    early = window.annotate.map.places[np.argmax(loop.mapped_chances)]
    driver.click(window.annotate.map, window.annotate.map.pixel_of(*early))
    assert "likeliest atrial ectopic" in window.annotate.caption.text()
    driver.click(window.annotate.show_guess, QPoint(8, 8))
    assert not guesses_on_show() and "ectopic" not in window.annotate.caption.text()
    driver.click(window.annotate.finish)
    assert guesses_on_show()


def test_the_count_of_a_round_goes_up_by_one_with_each_answer(driver, edf):
    window = begin(driver, edf)
    panel, steps = window.annotate, []
    for number in range(24):
        steps.append(int(panel.step.text().split()[1]))
        if number == 3:
            driver.click(panel.map, panel.map.pixel_of(*panel.map.places[0]))
        if number == 22:
            driver.settle(window)  # the new model comes into use in the middle of a round
        answer(driver, window, "n")
    assert steps == [*range(1, 21), 1, 2, 3, 4] and "of 20" in panel.step.text()
    words = {name: line.text() for name, line in panel.progress.lines.items()}
    assert words["Labels"] == "24 normal" and words["Last round"].startswith("learnt from 20")
    assert panel.progress.recordings.rows()[0][:2] == (edf.name, "24")


def test_a_second_person_reads_blind_and_the_disagreement_is_settled(driver, qtbot, edf):
    window = begin(driver, edf)
    panel = window.annotate
    given = {answer(driver, window, key): key for key in "n4x"}
    window.model.set_user("Annotator two")
    qtbot.keyClick(panel.task, Qt.Key.Key_Down)
    driver.settle(window)
    assert panel.step.text() == "Beat 1 of 3" and not panel.map.isVisible()
    for beats in (panel.beat.context.lanes[0].beats["fetal"], window.model.state.beats["fetal"]):
        assert not beats.all_labels.judged.any() and len(beats) == len(beats.all_labels.times_s)
    assert not any(window.commands[name].isEnabled() for name in _REVEALING)
    driver.press("Alt+1", "F5")
    driver.settle(window)
    assert not any(window.commands[name].isEnabled() for name in _REVEALING)
    driver.press("Alt+4")
    assert {answer(driver, window, "n") for _ in given} == set(given)
    assert "left for you" in panel.caption.text() and not panel.feedback.text()

    qtbot.keyClick(panel.task, Qt.Key.Key_Down)
    driver.settle(window)
    assert panel.step.text() == "Beat 1 of 2"
    assert "Annotator two: normal (blind)" in panel.feedback.text()
    driver.press("A", "A", "Ctrl+Shift+G")
    dialog = driver.dialog()
    assert "3 beats, 33.3% alike; kappa 0.00" in dialog.words.text()
    assert dialog.table.rows()[1] == ["block", "1", "0", "0"]
    dialog.close()
    assert panel.progress.lines["Labels"].text() == "1 normal, 2 abnormal"


def test_a_blind_read_of_a_folder_stays_blind_in_a_recording_that_is_opened(driver, qtbot, folder):
    window = driver.start(user="Annotator one")
    driver.press("Ctrl+Shift+A")
    driver.settle(window)
    path = window.annotate.labelling.asker.current().document.state.source.path
    answer(driver, window, "a")
    window.model.set_user("Annotator two")
    qtbot.keyClick(window.annotate.task, Qt.Key.Key_Down)
    window.opener.open(path)
    driver.settle(window)
    assert labels_of(window.model.document.state) and not labels_of(window.model.state)
    window.annotate.labelling.stop()
    assert labels_of(window.model.state)


def test_a_colleagues_review_is_imported_as_one_edit(driver, edf, monkeypatch):
    theirs = edf.parent.parent / "theirs.h5"
    session = load(Request(edf, user="Colleague"))
    analyse_document(session.document, "template", {})
    session.document.apply(
        label_group(session.state, Heart.FETAL, np.arange(9), "block", "Colleague")
    )
    session.save_as(theirs)
    session.close()
    monkeypatch.setenv("FETOSCOPE_HOME", str(edf.parent.parent / "another machine"))
    window = driver.start(edf)
    assert not labels_of(window.model.state)
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(theirs)], ""))
    driver.press("Ctrl+Shift+I")
    assert "9 labels added" in driver.message()
    assert window.model.state.beats["fetal"].labels.counts() == {"block": 9}
    window.commands["undo"].trigger()
    assert not labels_of(window.model.state)
