"""Compare sets only like figures side by side, and says what a model has seen."""

import csv
import json
import shutil
from dataclasses import replace

import pytest

from builders import simulated
from fetoscope.base.errors import CancelledError
from fetoscope.base.progress import silent
from fetoscope.cli.main import main
from fetoscope.evaluation.comparison import Compared, compare_method
from fetoscope.evaluation.comparison_table import comparison_table, write_comparison
from fetoscope.evaluation.scoring import score_analysis
from fetoscope.evaluation.training_overlap import PUBLIC_RECORDS, training_warning
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writing import write_recording
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, reassigning
from fetoscope.review.state import ReviewState
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import Scenario
from fetoscope.system.resources import resource_path
from fetoscope.training.extractor_training import Plan, train_extractor
from fetoscope.training.public_records import public_records_text
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Heart, Role

NETWORKS = ("mca-fm", "cbls-cyclegan", "attention-cyclegan")


@pytest.fixture(scope="module")
def state():
    return ReviewState(simulate(Scenario(seed=2, duration_s=12, fetal_uv=40)))


@pytest.fixture(scope="module")
def results(state):
    return [compare_method(state, name, {}, silent) for name in ("auto", "mca-fm", "=magic")]


def filled(table):
    return {
        heading: [row[0] for row in table.rows if row[number] != "–"]
        for number, heading in enumerate(table.headings)
    }


def trained_on(recording, method, parameters):
    return bool(training_warning(recording, method, parameters))


def test_a_networks_figures_do_not_stand_beside_measured_ones(state, results):
    table = comparison_table(state, results)
    columns = filled(table)
    assert columns["F1, %"] == columns["Beats"] == ["auto", "mca-fm"]
    assert columns["PCC, true FECG"] == columns["SNRsvd"] == columns["SNRcor"] == ["auto"]
    assert columns["PCC, true FECG (network)"] == ["mca-fm"] and columns["Status"] == ["=magic"]
    assert all(columns.values()) and len(table.explanations) == len(table.headings)
    assert table.notes[0].startswith("=magic failed: no method is named")


def test_every_method_is_scored_in_the_same_lead(state, results):
    analysis, lead = results[0].analysis, results[0].truth.replace("True_FECG", "Abdomen")
    other = next(name for name in analysis.quality if name != lead)
    fond_of_other = replace(analysis, quality={other: analysis.quality[other]})
    own, common = (score_analysis(state.recording, fond_of_other, lead=n) for n in ("", lead))
    assert own.values["pcc"] != common.values["pcc"] == results[0].score.values["pcc"]


def test_the_mothers_reference_gives_no_fetal_scores(state):
    hers = {Heart.MATERNAL: state.source.reference[Heart.MATERNAL]}
    state = ReviewState(replace(state.source, reference=hers))
    table = comparison_table(state, [compare_method(state, "auto", {}, silent)])
    assert "F1, %" not in table.headings and "only the mother's" in table.notes[0]


def test_twins_have_their_own_columns(state, results):
    twins = replace(results[0], method="two", fetuses=results[0].fetuses * 2)
    columns = filled(comparison_table(state, [results[0], twins]))
    assert (columns["B: Beats"], columns["SNRsvd"]) == (["two"], ["auto"])


def test_roles_and_reassignments_count_and_beat_edits_do_not(analysed):
    document = Document(analysed)
    train = reassigning.find_train(analysed, 10, 20, Owner.FETUS)
    document.apply(reassigning.reassign(analysed, train, Owner.DEVICE))
    document.apply(editing.set_roles(document.state, {"Abdomen_4": Role.OTHER}))
    document.apply(editing.add_beat(document.state, Heart.FETAL, 15))
    own = compare_method(document.state, "auto", {}, silent)
    found = len(own.analysis.beats[Heart.FETAL])
    assert own.fetuses[0].beats == found < len(analysed.beats[Heart.FETAL]) - 10
    assert "Abdomen_4" not in own.analysis.mecg


def test_cancelling_is_no_failure(state):
    def cancel(_):
        raise CancelledError

    with pytest.raises(CancelledError):
        compare_method(state, "auto", {}, cancel)


def test_the_csv_keeps_figures_as_numbers_and_text_as_text(state, results, tmp_path):
    score = replace(results[0].score, values={"pcc": -0.5})
    shown = [replace(results[0], score=score, warning="Seen"), Compared("=1+1", failure="no")]
    write_comparison(tmp_path / "a.csv", comparison_table(state, shown))
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        first, second, *notes = csv.DictReader(file)
    assert (first["PCC, true FECG"], first["Status"]) == ("-0.50", "trained on this")
    assert (second["Method"], second["Beats"]) == ("'=1+1", "")
    assert [note["Method"] for note in notes[:2]] == ["Seen.", "'=1+1 failed: no"]


@pytest.mark.parametrize(
    ("record", "networks", "every_method"),
    [
        ("adfecgdb/r04.edf", True, False),
        ("cinc2013/a13", True, False),
        ("adfecgdb/r01.edf", False, False),
        ("cinc2013/a04", False, False),
        ("cinc2013/a01", False, False),
        ("mitdb/101", True, True),
        ("mitdb/100", False, False),
        ("nstdb/em", True, True),
        ("ludb/1", True, True),
        ("ludb/100", False, False),
    ],
)
def test_what_the_shipped_models_have_seen(data, record, networks, every_method):
    recording = read_recording(data / record)
    assert [trained_on(recording, name, {}) for name in NETWORKS] == [networks] * 3
    assert trained_on(recording, "auto", {}) == every_method


def test_the_table_of_public_records_is_up_to_date(data):
    assert public_records_text(data) == resource_path(PUBLIC_RECORDS).read_text()


def test_the_warning_goes_by_content(data, edf, capsys):
    seen = edf.with_name("mine.edf")
    seen.write_bytes((data / "adfecgdb/r04.edf").read_bytes()[:150_000])
    shutil.move(edf, edf.with_name("r04.edf"))
    main(["evaluate", str(edf.parent), "--method", "mca-fm", "--json", "--jobs", "1"])
    out, error = capsys.readouterr()
    assert json.loads(out)["trained_on"] == ["mine"]
    state = ReviewState(read_recording(seen))
    table = comparison_table(state, [own := compare_method(state, "mca-fm", {}, silent)])
    assert f"warning: mine.edf: {own.warning}" in error and "trained on" in table.notes[0]
    assert "PCC, scalp (network)" in table.headings


def test_a_users_network_knows_the_recordings_of_every_stage(tmp_path):
    paths = [tmp_path / "recordings" / f"{name}.edf" for name in "abc"]
    for seed, path in enumerate(paths):
        own = simulated(seed=seed, duration_s=45)
        write_recording(path, own.with_roles({"Chest_1": Role.SCALP}))
        path.write_bytes(path.read_bytes().replace(b"Chest_1 ", b"Direct_1", 1))
    name, first, second = NETWORKS[2], tmp_path / "1.safetensors", tmp_path / "2.safetensors"
    plan = Plan(name, steps=1, hearts=2, adversarial=False)
    train_extractor(replace(plan, recordings=paths[0].parent, leave_out=("c",)), first)
    train_extractor(replace(plan, start_from=first), second)
    seen = [trained_on(read_recording(path), name, {"weights": str(second)}) for path in paths]
    assert seen == [True, True, False]
