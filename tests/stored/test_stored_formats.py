"""What users stored with a released version must open, whole. Never make these samples again."""

import gzip
import json
import shutil
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import torch

from builders import simulated
from fetoscope.arrhythmia.versions import Versions
from fetoscope.base.errors import FetoscopeError
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.networks.inference import trained_network
from fetoscope.pressure.model import PressureModel
from fetoscope.review.derived.edit_counts import edit_counts
from fetoscope.review.derived.intervals import measure
from fetoscope.review.derived.shapes import placed_of
from fetoscope.review.items import BeatMeasurement, Checked, Observation, SetAside
from fetoscope.review.labels.files import read_sets
from fetoscope.review.labels.merging import plan_merges
from fetoscope.review.labels.sets import labels_of
from fetoscope.review.session import Request, load, open_for_editing
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import Heart, Role


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("version-1"), tmp_path / "stored")


def test_a_review_with_its_journal_labels_and_labour(stored):
    with closing(open_for_editing(Request(stored / "simulated.edf"))) as session:
        state = session.state
    assert (len(state.items), len({type(item) for item in state.items})) == (18, 11)
    assert [len(state.beats[heart]) for heart in Heart] == [20, 13, 0]
    assert state.beats[Heart.FETAL].times_s.sum() == pytest.approx(101.64947975)
    assert np.sum(state.analysis.fecg.read() ** 2) == pytest.approx(349_971.83)
    assert state.predictions.chances.sum() == pytest.approx(0.0229947)
    assert state.uterine is None
    assert state.pulse.pressures_mmhg[0] == pytest.approx([111.871237, 75.904339])
    assert [(own.opinion.label, own.opinion.annotator) for own in labels_of(state)] == [
        ("atrial ectopic", "sample"),
        ("noise", "sample"),
    ]
    assert [(item.time, item.value) for item in state.of_type(Observation)] == [
        (datetime(2025, 3, 2, 0, 19), "6"),
        (datetime(2025, 3, 2, 0, 19), "clear"),
        (datetime(2025, 3, 2, 1, 59, 55), "135"),
    ]
    assert (state.detail("patient"), state.detail("conclusion")) == (
        "Simulated ë 李",
        "Only in the journal",
    )
    assert (
        state.recording.channel("Chest_1").role == Role.OTHER
        and state.of_type(BeatMeasurement)[0].t_end_s == 0.22
    )
    assert sum(entry.user == "sample" for entry in state.audit) == 18


def test_a_review_of_twins_with_other_sources_and_reassignments(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("version-2"), tmp_path / "stored")
    with closing(open_for_editing(Request(stored / "simulated.edf"))) as session:
        session.save_as(tmp_path / "again.h5")
    for state in (session.state, load(Request(tmp_path / "again.h5")).state):
        analysis, (first, second) = state.analysis, state.fetuses
        assert [len(state.beats[heart]) for heart in Heart] == [25, 16, 18]
        assert np.sum(analysis.fecg_b.read() ** 2) == pytest.approx(51046.7)
        assert analysis.fecg_interval.read(0, 2).tolist() == [3, 3]
        assert [(o.owner, o.name, o.rate_hz, len(o.beats)) for o in analysis.others[:2]] == [
            ("device", "mains", 50.2, 0),
            ("unattributed", "pulses", 1.7, 7),
        ]
        assert analysis.evidence[Heart.MATERNAL] == ("in step with the chest lead",)
        assert analysis.loss_causes[0].cause == "noise"
        followed, journalled = state.of_type(Assignment)
        assert analysis.assignments == (followed,) and len(journalled.displaced_s) == 10
        assert state.of_type(SetAside)[-1].edit.label == "odd"
        assert [item.fetus for item in state.of_type(Checked)] == [Heart.FETAL_B]
        assert first.measurement is None and second.measurement.t_end_s == 0.2
        assert (second.detail(second.class_key), state.predictions_b.model) == (
            "suspicious",
            "sample",
        )
        assert [(item.key, item.value) for item in state.of_type(Observation)] == [
            ("fetal_rate_b", "118")
        ]
        assert state.recording.channel("Rate").role == Role.MHR
    archive = read_recording(stored / "archive.h5")
    assert len(archive.reference[Heart.FETAL_B]) == 24 and archive.channel("Rate").role == Role.MHR


def test_a_review_with_verdicts_and_placed_calipers(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("version-2-findings"), tmp_path / "stored")
    state = load(Request(stored / "review.h5")).state
    assert [(e.label, e.standing, e.comment) for e in state.every_event] == [
        ("Early beat", "confirmed", "Also on the Doppler ë"),
        ("Contraction", "added", "Felt"),
        ("Early beat", "rejected", ""),
        ("Late deceleration", "added", ""),
        ("Pause", "confirmed", ""),
    ]
    assert state.events[-1].detected.kind == "early_beat" and state.early.sum() == 1
    assert placed_of(state.measurement) == ("qrs_onset_s", "t_end_s")


def test_a_review_with_calipers_on_two_stretches_and_one_rejected(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("version-2-calipers"), tmp_path / "stored")
    state = load(Request(stored / "review.h5")).state
    first, second = (measure(state, (own.start_s, own.end_s)).placing for own in state.measurements)
    assert first.placed_s == {"qrs_onset_s": -0.025, "t_end_s": 0.215} and not first.rejected
    assert second.rejected == {"qrs_end_s"} and not second.placed_s


def test_a_released_review_credits_only_what_was_done(stored):
    state = load(Request(stored / "simulated.edf.review.h5")).state
    assert {key: count for key, count in edit_counts(state).items() if count} == {
        "beats_placed": 1,
        "beats_removed": 1,
        "beats_labelled": 2,
        "unreadable_stretches": 1,
        "findings_added": 1,
    }
    assert [(e.standing, e.seen) for e in state.findings if e.kind == "pause"] == [
        ("suggested", True)
    ]


def test_an_archive(stored):
    recording = read_recording(stored / "archive.h5")
    assert [np.sum(c.read() ** 2) for c in recording.channels] == pytest.approx(
        [3_065_461.73, 135_957_545.8, 646.06743]
    )
    assert (len(recording.reference[Heart.FETAL]), recording.start_time) == (
        24,
        datetime(2025, 3, 1, 23, 59, 55),
    )


def test_the_models(stored):
    versions = Versions(stored / "models")
    with torch.no_grad():
        log_odds = versions.model.network(
            torch.linspace(0, 1, 384).reshape(1, 2, 192), torch.ones(1, 11)
        )
        fecg = trained_network(
            "cbls-cyclegan", str(stored / "cbls-cyclegan.safetensors")
        ).generator(torch.linspace(0, 1, 1024)[None, None])
    assert versions.history()[0]["labels"] == 20
    assert (float(log_odds), float(fecg.sum())) == pytest.approx((0.0486, 7.191), abs=0.002)
    assert PressureModel.load(stored / "pressure.json").estimate_mmhg(np.full((1, 29), 0.5))[
        0
    ] == pytest.approx([120.04714, 69.285747])


def test_a_pressure_model_of_normalised_pulses(stored):
    model = PressureModel.load(Path(__file__).with_name("version-2-pressure") / "pressure.json")
    assert model.logarithmic and not PressureModel.load(stored / "pressure.json").logarithmic
    assert model.estimate_mmhg(np.full((1, 29), 0.5))[0] == pytest.approx([125.887683, 75.443842])


@pytest.mark.parametrize(("name", "energy"), [("mca-fm", 412.397), ("attention-cyclegan", 501.826)])
def test_a_network_of_the_first_design_draws_what_it_drew(tmp_path, name, energy):
    packed = Path(__file__).with_name("version-1-networks") / f"{name}.safetensors.gz"
    path = tmp_path / packed.stem
    path.write_bytes(gzip.decompress(packed.read_bytes()))
    with torch.no_grad():
        lead = torch.sin(torch.arange(1000.0) ** 1.5 / 300)[None, None]
        fecg = trained_network(name, str(path)).generator(lead)
    assert float(fecg.square().sum()) == pytest.approx(energy, rel=1e-3)
    analysis = run_method(simulated(duration_s=8), name, {"weights": str(path)})
    assert any("typical scalp lead" in warning for warning in analysis.warnings)


def test_a_network_with_both_outputs():
    path = Path(__file__).with_name("version-2-network") / "cbls-cyclegan.safetensors"
    lead = torch.sin(torch.arange(1024.0) ** 1.5 / 300)[None, None]
    with torch.no_grad():
        drawn = trained_network("cbls-cyclegan", str(path)).generator.draw(lead, lead)
    energies = [float(own.square().sum()) for own in (drawn.scalp, drawn.lead)]
    assert energies == pytest.approx([2.8436, 100.082], rel=1e-3)


def test_a_model_from_a_newer_version_is_refused(stored):
    pressure, network = stored / "pressure.json", stored / "cbls-cyclegan.safetensors"
    pressure.write_text(json.dumps(json.loads(pressure.read_text()) | {"format_version": 3}))
    network.write_bytes(
        network.read_bytes().replace(b'format_version\\": 1', b'format_version\\": 3')
    )
    with pytest.raises(FetoscopeError, match="newer Fetoscope"):
        PressureModel.load(pressure)
    with pytest.raises(FetoscopeError, match="newer Fetoscope"):
        trained_network("cbls-cyclegan", str(network))


def sample(name, tmp_path):
    return shutil.copytree(Path(__file__).with_name(name), tmp_path / name)


@pytest.mark.parametrize("name", ["table.csv", "table.csv.review.h5"])
def test_a_review_of_a_file_whose_lost_packets_were_not_seen_still_fits_it(tmp_path, name):
    folder = sample("version-1-lost-packets", tmp_path)
    with closing(open_for_editing(Request(folder / name, ask=True))) as session:
        state = session.state
    assert state.source.duration_s == state.analysis.duration_s == 7.6
    assert len(state.beats[Heart.FETAL].marks) == 1
    assert "as it was when this review was made" in state.source.warnings[0]
    assert read_recording(folder / "table.csv", 250).duration_s == 8


def test_a_review_with_uterine_activity(tmp_path):
    state = load(Request(sample("version-2-uterine", tmp_path) / "review.h5")).state
    uterine = state.uterine
    assert (state.analysis, uterine.leads, uterine.obstacle) == (None, ("EHG1", "EHG2"), "")
    assert uterine.contractions_s == pytest.approx(np.array([[67.09, 97.24, 130.94]]), abs=0.01)
    assert (len(uterine.levels), np.isnan(uterine.levels).sum()) == (1200, 103)
    assert np.nansum(uterine.levels) == pytest.approx(2289.1304)
    assert state.recording.channel("EHG2").role == Role.EHG


def test_a_review_with_import_choices(tmp_path):
    state = load(Request(sample("version-2-import", tmp_path) / "table.csv.review.h5")).state
    assert state.source.duration_s == state.analysis.duration_s == 8
    assert [(c.role, c.unit) for c in state.source.channels[1:]] == [("abdominal", "uV")] * 2
    assert len(state.beats[Heart.FETAL].marks) == 1 and not state.source.guesses


def test_a_review_and_a_table_with_several_peoples_labels(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("version-2-team"), tmp_path / "stored")
    state = load(Request(stored / "review.h5")).state
    (table,) = read_sets([stored / "labels.csv"])
    for labels in (state.beats[Heart.FETAL].all_labels, table.labels[Heart.FETAL]):
        assert labels.counts() == {"normal": 8, "atrial ectopic": 1, "noise": 1}
        assert labels[0].is_of_group and labels[2].words == "block or normal?"
        assert [own.how for own in labels[3].opinions] == ["group", "blind", "settled"]
    assert state.predictions.kinds.tolist() == [-1, 1]
    assert plan_merges([state], [table])[0][0].known == 14
