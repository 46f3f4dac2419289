"""The window opens on the trace that shows the beats."""

import numpy as np
import pytest
import scipy

from builders import simulated, with_leads_changed
from fetoscope.formats.writing import write_recording
from fetoscope.gui.plots.tiles import DisplayFilter
from fetoscope.gui.workspaces.review.ecg_panel import EcgPanel


@pytest.mark.parametrize(("sway_uv", "is_usual"), [(0, True), (60, False)])
def test_the_filter_follows_the_first_beats_and_then_the_reviewer(
    driver, tmp_path, sway_uv, is_usual
):
    def sway(rows):
        rows += sway_uv * scipy.ndimage.gaussian_filter1d(
            np.random.default_rng(0).normal(0, 15, rows.shape), 60
        )

    write_recording(tmp_path / "a.edf", with_leads_changed(simulated(seed=1, duration_s=20), sway))
    window = driver.start(tmp_path / "a.edf")
    (panel,) = window.findChildren(EcgPanel)
    first = panel.filter.currentIndex()
    assert (list(DisplayFilter)[first] == DisplayFilter.USUAL) == is_usual
    driver.press("D")
    window.model.changed.emit()
    assert panel.filter.currentIndex() == first + 1
