import csv
import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest

from fetoscope.annotation.loop import Loop, Outlook
from fetoscope.annotation.pool import Pool
from fetoscope.arrhythmia.versions import BASE, Versions
from fetoscope.base.progress import silent
from fetoscope.cli.main import main
from fetoscope.clinical.events import Kind
from fetoscope.clinical.labour.partogram import care_guide_alerts
from fetoscope.clinical.shape.delineation import Delineation
from fetoscope.clinical.shape.intervals import Placing
from fetoscope.evaluation.scoring import score_analysis
from fetoscope.formats.folders import recordings_in
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writing import write_recording
from fetoscope.report.options import ReportOptions
from fetoscope.report.pdf import build_report
from fetoscope.review import analysing
from fetoscope.review.derived.intervals import Measured, keep_calipers
from fetoscope.review.derived.shapes import averaged_fetal_beat
from fetoscope.review.derived.traces import snap_to_peak
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, judging
from fetoscope.review.exports.signals import export_results, export_signals
from fetoscope.review.exports.summary import summarise
from fetoscope.review.labels.files import write_labels_wfdb
from fetoscope.review.labour import course
from fetoscope.review.words.finding_words import title_of
from fetoscope.review.words.warnings import warnings
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Beats, Heart, Role
from handmade import pulses, state_with, train, twins

A, B = Heart.FETAL, Heart.FETAL_B


@pytest.fixture(scope="module")
def b_in_danger():
    return state_with(720, fetal_b=train(85, 0, 720))


def pages_of(state, **options):
    pdf = pypdfium2.PdfDocument(build_report(state, ReportOptions(**options)))
    try:
        return [page.get_textpage().get_text_bounded() for page in pdf]
    finally:
        pdf.close()


def test_edits_checks_class_and_calipers_of_one_leave_the_other_alone():
    document = Document(twins())
    for heart in (A, B):
        document.apply(editing.delete_beat(document.state, heart, 1))
    pauses = [e for e in document.state.all_findings if e.kind == Kind.PAUSE]
    assert [e.start_s for e in pauses] == pytest.approx([0.21, 0.21])
    document.apply(judging.confirm(document.state, [e for e in pauses if e.fetus == B]))
    view = document.state.view_of(B)
    document.apply(editing.set_detail(view, view.class_key, "suspicious"))
    placing = Placing(Delineation.none(""), {"t_end_s": 0.2})
    document.apply(keep_calipers(view, Measured((0, 30), placing), "Measure"))
    first, second = document.state.fetuses
    assert {e.fetus: e.seen for e in first.all_findings if e.kind == Kind.PAUSE} == {
        A: False,
        B: True,
    }
    assert first.measurement is None and second.measurement.t_end_s == 0.2
    summary = summarise(document.state)
    assert [own["figo"]["clinician"] for own in (summary, summary["fetal_b"])] == [
        None,
        "suspicious",
    ]
    assert [e["kind"] for e in summary["fetal_b"]["events"]] == ["pause"]
    heights = [averaged_fetal_beat(own, 0, 60).mean.max() for own in (first, second)]
    assert heights == pytest.approx([30, 20], rel=0.1)
    peak_s = second.beats[B].times_s[9]
    assert snap_to_peak(first, B, peak_s + 0.02, None) == pytest.approx(peak_s, abs=0.003)


def test_a_danger_in_the_second_is_said_as_one_in_the_first_is(b_in_danger):
    found = warnings(b_in_danger)
    assert found[0].startswith("Fetus B: the suggested FIGO class is pathological (baseline under")
    mirrored = state_with(720, fetal=train(85, 0, 720), fetal_b=train(140, 0, 720))
    assert warnings(mirrored) == [text.replace("Fetus B", "Fetus A") for text in found]
    assert title_of(b_in_danger, b_in_danger.all_findings[0]) in ("B: Bradycardia", "B: Slow run")
    alerts = care_guide_alerts(course.readings(b_in_danger), None)
    assert [alert.text for alert in alerts] == ["Baseline rate, B: 85 bpm (derived)"]


def test_the_report_has_both_on_its_first_page_and_pages_for_each(b_in_danger):
    first, *rest = pages_of(b_in_danger, partogram="both")
    for words in ("140 bpm", "85 bpm", "Normal", "Pathological", "Fetus B: the suggested"):
        assert words in first
    text = "\n".join([first, *rest])
    assert text.count("untested on real twins") == 1 and "Baseline rate, B: 85 bpm" in text
    for heading in ("Findings", "Cardiotocogram", "ECG strips", "Averaged beat", "Arrhythmia"):
        assert f"Fetus A · {heading}" in text and f"Fetus B · {heading}" in text


def test_the_fullest_first_page_is_one_page():
    document = Document(replace(twins(), source=replace(twins().source, warnings=("odd",) * 9)))
    for key in ("risks", "conclusion"):
        document.apply(editing.set_detail(document.state, key, "many words " * 99))
    document.apply(editing.toggle_span(document.state, editing.Contraction, 5, 40))
    pages = pages_of(document.state, paper="letter", partogram="none")
    assert "Signature" in pages[0] and "Unattributed: pulses at 1.7 Hz" in pages[0]
    assert "Fetus B <b>own" in "".join(pages)


def test_an_only_fetus_has_no_letter():
    state = state_with(others=(pulses(Owner.UNATTRIBUTED, 20, 40),))
    text = json.dumps(summarise(state)) + "".join(pages_of(state))
    assert summarise(state)["fetuses"] == 1 and "Unattributed train" in text
    assert not [
        own for own in ('fetal_b"', "fetal_b_", "Fetus A", "fetus A", "twin", ", A") if own in text
    ]


def test_edits_of_the_second_outlast_an_analysis_that_lacks_it():
    document = Document(before := twins())
    document.apply(editing.label_beat(document.state, B, 5, "odd"))
    document.apply(editing.delete_beat(document.state, B, 9))
    edited_s = document.state.beats[B].times_s.tolist()
    document.set_analysis(replace(state_with().analysis, id="single"))
    assert document.state.beats[B].label(0) == "odd"
    assert "found no second fetus; the edits to fetus B are kept" in "".join(
        warnings(document.state)
    )
    assert "Fetus B · ECG strips" in "".join(pages_of(document.state))
    document.set_analysis(replace(before.analysis, id="again"))
    assert document.state.beats[B].times_s.tolist() == edited_s


def test_a_twin_keeps_its_letter_when_another_method_names_them_the_other_way():
    document = Document(twins())
    document.apply(editing.delete_beat(document.state, B, 9))
    edited_s = document.state.beats[B].times_s.tolist()
    crossed = state_with(fetal=train(120), fetal_b=train(140)).analysis
    document.set_analysis(crossed)
    assert document.state.beats[B].times_s.tolist() == edited_s
    assert document.state.view_of(B).fecg.samples is crossed.fecg.samples


@pytest.mark.parametrize("ending", [".edf", ".hea", ".csv"])
def test_exports_read_back_with_both_and_leave_nothing_stale(tmp_path, ending):
    state, path = twins(12), tmp_path / f"a{ending}"
    export_signals(state, path)
    export_results(state, tmp_path)
    write_labels_wfdb(tmp_path / "a.flab", state)
    assert {"fetal_b_beats.csv", "a.flabb"} <= {own.name for own in tmp_path.iterdir()}
    back = read_recording(path)
    for heart in Heart:
        np.testing.assert_allclose(
            back.reference[heart].times_s, state.beats[heart].times_s, atol=0.002
        )
    np.testing.assert_allclose(
        back.channel("FECG B").read(), state.analysis.fecg_b.read(), atol=0.01
    )
    assert len(back.with_role(Role.ABDOMINAL)) == 1 and recordings_in(tmp_path) == [path]
    export_signals(state := state_with(12), path)
    export_results(state, tmp_path)
    write_labels_wfdb(tmp_path / "a.flab", state)
    assert B not in read_recording(path).reference
    assert not [
        p for p in tmp_path.iterdir() if "_b_" in p.name or p.suffix in (".fqrsb", ".flabb")
    ]


def test_scores_do_not_depend_on_which_is_called_a():
    both, fast, slow = twins().analysis, train(140), train(120)

    def score(analysis, reference):
        return score_analysis(replace(state_with().source, reference=reference), analysis).values

    for reference in ({A: fast, B: slow}, {A: slow, B: fast}):
        values = score(both, reference)
        assert (values["f1"], values["hits"]) == (100, len(fast) + len(slow))
        assert values["rr_high_ms"] == pytest.approx(0, abs=1e-6)
    one_found = score(state_with().analysis, {A: slow, B: fast})
    assert (one_found["f1_fetal"], one_found["f1_fetal_b"], one_found["misses"]) == (
        0,
        100,
        len(slow),
    )
    invented = score(both, {A: slow})
    assert invented["se"] == 100 and invented["false_beats"] == pytest.approx(len(fast), abs=1)
    changing = {
        A: Beats.certain(np.r_[fast.times_s[:70], slow.times_s[60:]]),
        B: Beats.certain(np.r_[slow.times_s[:60], fast.times_s[70:]]),
    }
    assert score(both, changing)["f1"] < 70


def test_the_annotator_is_asked_about_both(tmp_path):
    document, versions = Document(twins(12)), Versions(tmp_path)
    pool = Pool.build([document.state], versions.models[BASE], silent)
    loop = Loop([document], versions, Outlook.of(pool, versions.model, silent))
    loop.show(int(np.argmax(pool.embedding.beats)))
    loop.answer("abnormal")
    first, second = document.state.fetuses
    assert (
        not first.beats[A].marks and second.beats[B].label(len(second.beats[B]) - 1) == "abnormal"
    )
    assert loop.labels().judged.sum() == 1 and np.isfinite(second.predicted[:-1]).all()


def test_the_commands_show_both_twins(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(analysing, "run_method", lambda *_: twins().analysis)
    out = tmp_path / "out"
    write_recording(tmp_path / "in" / "twins.edf", twins().source)
    assert not main(["analyse", str(tmp_path / "in"), "--out", str(out), "--jobs", "1"])
    assert "fetal A 140 bpm, fetal B 120 bpm, maternal 80 bpm" in capsys.readouterr().out
    with (out / "cohort.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["fetuses"], row["fetal_b_beats"]) == ("2", str(len(train(120))))
    assert int(row["fetal_b_qrs_ms"]) > 30 and row["fetal_b_qrs_standing"] == "suggested"
    assert (row["qt_ms"], row["qt_standing"]) == ("", "not assessable")
    assert row["warnings"].count("untested on real twins") == 1
    assert not main(["classify", str(out / "twins" / "review.h5"), "--out", str(out / "p.csv")])
    with (out / "p.csv").open() as file:
        hearts = Counter(row["heart"] for row in csv.DictReader(file))
    assert hearts == {"fetal": len(train(140)), "fetal_b": len(train(120))}
