import io
from dataclasses import replace
from datetime import datetime

import numpy as np
import pdfplumber
import pytest

from builders import simulated
from fetoscope.extraction.pipeline import run_method
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.review.derived.predictions import classify_beats
from fetoscope.review.derived.pulse import analyse_pulse
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.edits.reassigning import find_train, reassign
from fetoscope.review.items import Strip
from fetoscope.review.labour import course
from fetoscope.review.state import ReviewState
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Channel, Heart, Recording, Role

NAME = "<b>Zoë & 李</b>"
POINTS_PER_CM = 72 / 2.54


def opened(state, **options):
    return pdfplumber.open(io.BytesIO(build_report(state, ReportOptions(**options))))


def texts(state, **options):
    with opened(state, **options) as pdf:
        return [page.extract_text() for page in pdf.pages]


@pytest.fixture
def reviewed(analysed):
    document = Document(
        replace(analysed, source=replace(analysed.source, start_time=datetime(2025, 3, 1, 9))),
        "Midwife",
    )
    for key, text in (
        ("patient", NAME),
        ("conclusion", "=1+1 <i>well</i>"),
        ("hospital_number", "H-4711"),
        ("figo_class", "suspicious"),
    ):
        document.apply(editing.set_detail(document.state, key, text))
    document.apply(editing.label_beat(document.state, Heart.FETAL, 3, "Zoë coughs"))
    document.apply(editing.toggle_span(document.state, Strip, 0, 5))
    document.apply(
        course.observe(
            document.state, datetime(2025, 3, 1, 9), {"dilation": "5", "plan": "Tell Zoë"}
        )
    )
    document.set_pulse(analyse_pulse(analysed.recording))
    document.set_predictions(classify_beats(document.state, Heart.FETAL, None))
    return document.state


def test_every_page_has_identity_number_and_disclaimer(reviewed):
    pages = texts(reviewed)
    for number, text in enumerate(pages, start=1):
        assert NAME in text and "H-4711" in text and "SIMULATED" in text
        assert (
            f"Page {number} of {len(pages)}" in text
            and text.count("not a certified medical device") == 1
        )
    for words in (
        f"{reviewed.median_bpm(Heart.FETAL):.0f} bpm",
        "Suspicious",
        "=1+1 <i>well</i>",
        "Signature",
        "not assessable",
    ):
        assert words in pages[0]
    whole = " ".join(" ".join(pages).split())
    for words in (
        "Partograph",
        "Labour care chart",
        "Chosen by the reviewer",
        "Early beat",
        "Averaged beat",
        "Labelled by a person",
        "Predicted by a model",
        "Midwife",
        "unvalidated in pregnancy",
    ):
        assert words in whole


def test_a_deidentified_report_has_no_name_date_or_free_text(reviewed):
    whole = " ".join(texts(reviewed, deidentified=True))
    assert not [
        word
        for word in ("Zoë", "李", "4711", "2025", "simulated.edf", "Midwife", "well")
        if word in whole
    ]


def test_a_very_long_name_and_note_stay_on_the_paper_and_appear_in_full(analysed):
    document = Document(analysed)
    document.apply(editing.set_detail(analysed, "conclusion", "A long note. " * 400 + "Finis"))
    with opened(document.state, patient="Wolfeschlegel" * 40, paper="letter") as pdf:
        assert (round(pdf.pages[0].width), round(pdf.pages[0].height)) == (612, 792)
        assert all(
            0 < char["x0"] < 590 and char["bottom"] < 780
            for page in pdf.pages
            for char in page.chars
        )
        assert (
            "Signature" in pdf.pages[0].extract_text() and "Finis" in pdf.pages[-1].extract_text()
        )


@pytest.mark.parametrize(("speed", "bpm_per_cm", "ctg_pages"), [(1, 20, 2), (3, 30, 4)])
def test_a_minute_is_a_centimetre_or_three(speed, bpm_per_cm, ctg_pages):
    bpm = np.full(40 * 240, 130.0)
    bpm[240:480] = 150
    with opened(
        ReviewState(Recording((Channel.from_array("FHR", Role.FHR, 4, "bpm", bpm),))),
        speed_cm_per_min=speed,
    ) as pdf:
        pages = [page for page in pdf.pages if "Cardiotocogram" in page.extract_text()]
        assert len(pages) == ctg_pages and not any(page.images for page in pdf.pages)
        points = np.array(
            next(c for c in pages[0].curves if c["linewidth"] == 0.6 and len(c["pts"]) > 200)["pts"]
        )
    raised = points[points[:, 1] < points[:, 1].mean() - 1]
    assert np.ptp(raised[:, 0]) / POINTS_PER_CM == pytest.approx(speed, rel=0.015)
    assert np.ptp(points[:, 1]) / POINTS_PER_CM == pytest.approx(20 / bpm_per_cm, rel=0.005)


def test_no_fetal_signal_is_said_plainly():
    recording = simulated(duration_s=20, fetus=False)
    first = texts(ReviewState(recording, run_method(recording)))[0]
    assert first.count("No fetal signal") == 2 and "Normal" not in first


def test_a_networks_waveform_is_marked_as_a_reconstruction(analysed):
    pages = texts(replace(analysed, analysis=run_method(analysed.recording, "mca-fm")))
    assert "reconstruction" in pages[0] and "reconstruction, arbitrary units" in " ".join(pages[1:])


def test_a_reassignment_is_credited_to_its_reviewer(analysed):
    document = Document(analysed, "Midwife")
    document.apply(reassign(analysed, find_train(analysed, 10, 20, Owner.FETUS), Owner.DEVICE))
    text = "\n".join(texts(document.state))
    assert "Midwife Reassign 0:10.0 to 0:20.0: the beats of the fetus to a device" in text
    assert "the reviewer says that it is a device" in text and "because of a device" in text
