"""What the report puts first, and what it leaves out."""

import io
from dataclasses import replace
from datetime import datetime

import numpy as np
import pdfplumber
import pytest

from fetoscope.clinical.events import Kind
from fetoscope.clinical.shape.trajectory import build_trajectory, sketch_of
from fetoscope.formats.reading import read_recording
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, judging
from fetoscope.review.labour import course
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import UterineActivity
from fetoscope.values.recording import Channel, Recording, Role

NINE = datetime(2025, 3, 1, 9)
SICK = {"systolic": "165", "diastolic": "112", "temperature": "38.4"}


def steady(minutes):
    return 140 + 5 * np.sin(np.arange(240 * minutes) / 5)


def monitor(bpm, mother_bpm=None, start_time=NINE, **more):
    channels = [Channel.from_array("FHR", Role.FHR, 4, "bpm", bpm)]
    if mother_bpm is not None:
        channels.append(Channel.from_array("MHR", Role.MHR, 4, "bpm", mother_bpm))
    return ReviewState(Recording(tuple(channels), start_time=start_time, **more))


def observed(state, values):
    document = Document(state)
    document.apply(course.observe(state, NINE, values))
    return document.state


def opened(state, **options):
    return pdfplumber.open(io.BytesIO(build_report(state, ReportOptions(**options))))


def texts(state, **options):
    with opened(state, **options) as pdf:
        return [" ".join(page.extract_text().split()) for page in pdf.pages]


def charts(state, **options):
    whole = " ".join(texts(state, **options))
    return [title for title in ("Partograph", "Labour care chart") if title in whole]


@pytest.mark.parametrize("deidentified", [False, True])
def test_the_mothers_danger_leads_page_one_and_is_boxed_on_the_partograph(deidentified):
    state = observed(monitor(steady(30)), SICK | {"companion": "no"})
    first, partograph, *_ = texts(state, deidentified=deidentified)
    order = ("!! Mother's blood pressure 165/112", "!! Mother's temp", "! Companion", "140 bpm")
    places = [first.index(words) for words in order]
    assert places == sorted(places) and first.count("165/112") == 1
    assert "Severe alert Systolic pressure: 165 mmHg" in partograph
    with opened(state) as pdf:
        assert sum(own["linewidth"] == 1.3 and own["stroke"] for own in pdf.pages[1].rects) == 3


def test_a_low_rate_at_the_end_is_said_first(data):
    first = texts(ReviewState(read_recording(data / "ctu-uhb/1001.hea")))[0]
    assert first.partition("warning ")[2].startswith("!! Low rate")


def test_a_crowded_first_page_stays_one_page():
    bpm = steady(120)
    bpm[7200:9000] = 70
    values = SICK | {"pulse": "150", "fluid": "blood", "protein": "++", "posture": "supine"}
    state = observed(monitor(bpm, warnings=tuple(f"Note {n}" for n in range(30))), values)
    first, second, *rest = texts(state, paper="letter")
    assert "Signature" in first and "Posture: supine" in first and "more points" in first
    assert "Worst, 30:00–1:00:00 pathological" in second and "Note 29" in rest[-1]


def test_a_partogram_is_drawn_if_there_is_a_labour_or_it_is_asked_for():
    early, both = monitor(steady(20), gestation="32+3"), ["Partograph", "Labour care chart"]
    assert charts(early) == charts(monitor(steady(20))) == []
    assert charts(early, partogram="both") == charts(early, empty_pages=True) == both
    assert charts(monitor(steady(20), start_time=None), partogram="care-guide") == both[1:]
    assert charts(observed(monitor(steady(20)), {"dilation": "5"})) == both
    assert charts(monitor(steady(20), np.full(4800, 122.0))) == both[:1]
    assert charts(observed(early, {"dilation": "5"}), partogram="none") == []


def test_before_labour_there_is_a_summary_and_no_class():
    whole = " ".join(texts(monitor(steady(20), gestation="32+3")))
    assert "Antenatal summary Before labour, 32+3 weeks" in whole
    assert not [words for words in ("FIGO class", "Normal", "ribbon") if words in whole]


def test_paper_with_no_trace_is_named_and_left_out():
    bpm = steady(108)
    bpm[17 * 240 : 91 * 240] = np.nan
    pages, every = texts(monitor(bpm)), texts(monitor(bpm), empty_pages=True)
    assert [sum("Cardiotocogram" in page for page in own) for own in (pages, every)] == [1, 3]
    assert "no strip is printed, from 18:00 to 1:30:00" in " ".join(pages)


def test_many_losses_take_two_lines_and_a_comment_its_own():
    bpm = steady(90)
    for minute in range(2, 82, 2):
        bpm[240 * minute : 240 * minute + 160] = np.nan
    document = Document(state := monitor(bpm))
    loss = [own for own in state.findings if own.kind == Kind.SIGNAL_LOSS]
    document.apply(judging.comment(state, loss[-1], "She turned"))
    listed = " ".join(texts(document.state)).partition("Places to check")[2].partition("Method")[0]
    assert "Signal loss 40 places" in listed and "Comment: She turned" in listed
    assert listed.count("Signal loss") == 2


def test_the_ribbon_names_each_half_hour():
    bpm = steady(90)
    bpm[45 * 240 : 52 * 240] = 70
    document = Document(monitor(bpm))
    for start_s in range(60, 5300, 200):
        document.apply(
            editing.toggle_span(document.state, editing.Contraction, start_s, start_s + 60)
        )
    first, *rest = texts(document.state)
    assert "Normal (suggested) Pathological (suggested) Normal (suggested)" in first
    assert "Pathological (suggested)" in " ".join(rest)


def test_derived_contractions_are_marked_so_and_have_no_scale():
    starts_s = np.arange(60.0, 1700, 170)
    levels = 1 + (np.arange(7200) / 4 % 170 > 100)
    uterine = UterineActivity(
        ("A1",), levels.astype(float), np.c_[starts_s, starts_s + 30, starts_s + 60]
    )
    state = replace(monitor(steady(30)), uterine=uterine)
    first, partograph, paper, *_ = texts(state, partogram="classic")
    for page in (first, partograph, paper):
        assert "erived from the abdominal leads; silent on strength" in page
    assert "3**" in partograph and " 0 " not in paper


@pytest.mark.parametrize(("noise", "single"), [(0.02, True), (0.3, False), (1.0, False)])
def test_a_noisy_trajectory_is_averaged_into_a_few_calm_loops(noise, single):
    times_s, beats_s = np.arange(20_000) / 500, np.arange(0.5, 39, 0.45)
    values = np.exp(-(((times_s[:, None] - beats_s) / 0.01) ** 2)).sum(axis=1)
    values += noise * np.random.default_rng(0).normal(size=len(values))
    unbroken, abnormal = np.ones(len(beats_s) - 1, bool), np.arange(len(beats_s)) == 9
    sketch = sketch_of(build_trajectory(times_s, values, beats_s, unbroken, abnormal))
    loops = np.vstack([sketch.typical, sketch.usual])
    assert len(loops) <= 13 and loops[:, :80].std() < 0.15
    assert (sketch.beats_per_loop == 1) == single and sketch.typical.max() > 0.7
    assert len(sketch.abnormal) == (noise < 1)


def test_a_false_signal_is_not_drawn_as_the_fetus():
    bpm = steady(18)
    bpm[1200:2400] = 95
    document = Document(monitor(bpm, np.full(len(bpm), 80.0)))
    document.apply(judging.add_finding(document.state, Kind.FALSE_SIGNAL, 299, 601))
    with opened(document.state) as pdf:
        page = next(page for page in pdf.pages if "Cardiotocogram" in page.extract_text())
        assert "Not the fetus" in page.extract_text()
        fetal, false, mother = (
            [
                y
                for own in page.curves
                if (own["linewidth"], own["stroking_color"][0] > 0.5) == pen
                for _, y in own["pts"]
            ]
            for pen in ((0.6, False), (0.35, True), (0.5, True))
        )
    assert max(fetal) < np.median(false) < min(mother)
