"""What the window shows while an analysis runs."""

import threading

from builders import simulated
from fetoscope.extraction.windowing.window_analysis import WindowAnalyser
from fetoscope.formats.writing import write_recording
from fetoscope.values.recording import Heart


def test_the_stretch_on_view_has_its_beats_before_the_analysis_gets_there(
    driver, tmp_path, monkeypatch
):
    write_recording(path := tmp_path / "long.edf", simulated(duration_s=180, chest_leads=0))
    analyse, moved, seen = WindowAnalyser.analyse, threading.Event(), threading.Event()

    def in_step(analyser, recording, span, progress):
        while not (seen if span.start else moved).wait(0.02):
            progress(0.0)
        return analyse(analyser, recording, span, progress)

    monkeypatch.setattr(WindowAnalyser, "analyse", in_step)
    window = driver.start()
    window.opener.open(path)
    model = window.model
    driver.until(lambda: model.document)
    model.view.go_to(160)
    moved.set()
    driver.until(lambda: model.reading and model.reading.analysis)
    driver.draw()
    assert model.state.analysed_s == 60 and model.document.state.analysis is None
    assert sum(own.heart == Heart.FETAL for own in window.review.ecg.spots) > 5
    for keys in ("Alt+2", "Alt+3", "Alt+1"):
        driver.press(keys)
    seen.set()
    driver.settle(window)
    assert model.state.analysed_s == 180 and model.state.analysis is model.document.state.analysis
