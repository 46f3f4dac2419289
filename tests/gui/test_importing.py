"""The import dialog, by keys and clicks."""

import numpy as np
import pytest
from PySide6.QtWidgets import QDialogButtonBox

from builders import simulated
from fetoscope.gui.core import opening
from fetoscope.gui.core.import_dialog import ImportDialog
from fetoscope.review.edits import editing
from fetoscope.review.session import Request, load
from fetoscope.values.recording import Heart
from reviews import marks_s
from tables import table_text


def written(path, heading="", seed=0):
    leads = [channel.read().round(2) for channel in simulated(duration_s=10, seed=seed).channels]
    path.write_text(table_text(heading, *leads, np.arange(5000) % 256))
    return path


def shown(window):
    return [own for own in window.findChildren(ImportDialog) if own.isVisible()]


def enter_rate(driver, window, text):
    driver.dialog().rate.setFocus()
    driver.press("Ctrl+A")
    driver.type(text)
    driver.press("Return")
    driver.settle(window)


def test_a_file_that_needs_no_guess_opens_at_once(driver, edf):
    window = driver.start(edf)
    assert window.model.state.analysis and not shown(window)


def test_what_is_missing_is_asked_once_and_kept_in_the_review(driver, tmp_path):
    window = driver.start(path := written(tmp_path / "bare.txt"))
    dialog = driver.dialog()
    assert "sampling rate is needed" in dialog.problem.text() and not dialog.unasked.isVisible()
    assert dialog.columns.uses["Channel 6"].currentText() == "Counter"
    driver.press("Return")
    driver.settle(window)
    enter_rate(driver, window, "fast")
    assert dialog.rate.refusal and window.model.state is None
    for box, key in ((dialog.columns.uses["Channel 5"], "Down"), (dialog.lead_unit, "Down")):
        box.setFocus()
        driver.press(key)
        driver.settle(window)
    enter_rate(driver, window, "500")
    state = window.model.state
    assert (state.source.duration_s, state.source.warnings) == (10, ())
    assert state.analysis.chest_leads == ("Channel 5",)
    window.opener.close()
    driver.settle(window)
    window.opener.open(path)
    driver.settle(window)
    assert not shown(window) and window.model.state.analysis.id == state.analysis.id
    assert window.model.state.source.channel("Channel 1").unit == "µV"


def test_cancelling_opens_and_writes_nothing(driver, tmp_path):
    window = driver.start(written(tmp_path / "bare.txt"))
    driver.dialog()
    driver.press("Escape")
    driver.settle(window)
    assert window.model.state is None and not list(tmp_path.glob("*.h5"))


@pytest.mark.parametrize("unasked", [False, True])
def test_the_next_file_from_that_device(driver, tmp_path, unasked):
    window = driver.start(written(tmp_path / "a.csv", "<b>1,2&,c,d,e,n"))
    driver.dialog().unasked.setChecked(unasked)
    enter_rate(driver, window, "500")
    window.opener.open(written(tmp_path / "b.csv", "<b>1,2&,c,d,e,n", seed=1))
    driver.settle(window)
    if unasked:
        assert "import settings that you keep" in window.model.session.notices[0]
    else:
        dialog = driver.dialog()
        assert dialog.rate.text() == "500"
        driver.click(dialog.buttons.button(QDialogButtonBox.StandardButton.Ok))
        driver.settle(window)
    assert (window.model.state.source.name, window.model.state.source.duration_s) == ("b.csv", 10)


def test_the_settings_can_be_corrected_later_and_the_edits_stay(driver, tmp_path, monkeypatch):
    window = driver.start(written(tmp_path / "bare.txt"))
    enter_rate(driver, window, "400")
    window.model.edit(lambda state: editing.add_beat(state, Heart.FETAL, 5.0))
    asked = []
    monkeypatch.setattr(opening, "ask", lambda *words: asked.append(words[1]) or words[-1])
    driver.activate(window)
    driver.press("Ctrl+Shift+O")
    driver.settle(window)
    enter_rate(driver, window, "500")
    assert asked == ["The timing changes"] and window.model.state.analysis.duration_s == 10
    review = window.model.session.store.path
    window.opener.close()
    driver.settle(window)
    again = load(Request(review))
    assert again.state.source.duration_s == 10 and len(marks_s(again)) == 1


def test_a_role_that_is_changed_afterwards_outdates_the_analysis(driver, tmp_path):
    window = driver.start(written(tmp_path / "bare.txt"))
    enter_rate(driver, window, "500")
    driver.activate(window)
    driver.press("F9")
    window.drawer.channels.uses["Channel 5"].setFocus()
    driver.press("Down")
    driver.settle(window)
    assert "run it again" in window.review.warnings.toolTip()
    assert window.bar.method.text() == "Leads and method: auto, out of date"
    driver.press("F5")
    driver.settle(window)
    assert window.model.state.analysis.chest_leads == ("Channel 5",)
