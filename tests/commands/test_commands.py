import csv
import json
import subprocess
import sys
from contextlib import closing

import numpy as np
import pdfplumber
import pytest

import fetoscope as api
from fetoscope.cli.main import main
from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.denoising import unsure_stretches
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writing import write_recording
from fetoscope.review.edits import editing
from fetoscope.review.session import Request, open_for_editing
from fetoscope.values.recording import Channel, Heart, Recording


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_info_and_methods(fetoscope, edf):
    about = json.loads(fetoscope("info", edf, "--json"))
    assert (about["format"], about["duration_s"]) == ("EDF+", 30)
    assert about["channels"][0] == {
        "name": "Abdomen_1",
        "role": "abdominal",
        "rate_hz": 500,
        "unit": "µV",
    }
    assert "Chest_1" in fetoscope("info", edf) and "--set rank=2" in fetoscope("methods")
    methods = json.loads(fetoscope("methods", "--json"))
    assert len(methods) == 14 and all(method["summary"] and method["needs"] for method in methods)


def test_help_imports_nothing_slow():
    code = (
        "import sys, fetoscope.cli.main; assert not {'numpy', 'torch', 'PySide6'} &"
        " set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_analyse_writes_beats_and_summary(fetoscope, edf, tmp_path):
    fetoscope(
        "analyse",
        edf,
        "--out",
        tmp_path,
        "--method",
        "svd",
        "--set",
        "rank=1",
        "--leads",
        "Abdomen_1,Abdomen_3",
    )
    summary = json.loads((tmp_path / "simulated/summary.json").read_text())
    assert (summary["method"], summary["parameters"]["rank"], list(summary["lead_quality"])) == (
        "svd",
        1,
        ["Abdomen_1", "Abdomen_3"],
    )
    assert summary["fetal_hr_median_bpm"] == pytest.approx(140, abs=5) and "early_beat" in {
        e["kind"] for e in summary["events"]
    }
    for heart, truth in read_recording(edf).reference.items():
        rows = table(tmp_path / f"simulated/{heart}_beats.csv")
        assert match_beats(truth.times_s, np.array([float(row["time_s"]) for row in rows])).f1 > 98
        assert all(0 <= float(row["confidence"]) <= 1 for row in rows)


def test_edits_reach_a_second_analysis_the_report_and_the_export(fetoscope, edf, tmp_path):
    fetoscope("analyse", edf, "--out", tmp_path)
    review = tmp_path / "simulated/review.h5"
    with closing(open_for_editing(Request(review))) as session:
        session.document.apply(editing.label_beat(session.state, Heart.FETAL, 2, "mine"))
    fetoscope("analyse", edf, "--out", tmp_path, "--method", "template")
    assert table(tmp_path / "simulated/fetal_beats.csv")[2]["label"] == "mine"
    fetoscope("report", review, "--out", tmp_path / "a.pdf", "--patient", "Zoë")
    with pdfplumber.open(tmp_path / "a.pdf") as pdf:
        text = " ".join(page.extract_text() for page in pdf.pages)
    assert "Zoë" in text and "template" in text and "mine: 1" in text
    fetoscope("export", review, "--out", tmp_path / "a.csv")
    assert table(tmp_path / "a_fetal_beats.csv")[2]["label"] == "mine"


def test_an_archive_serves_every_command(fetoscope, edf, tmp_path):
    outcome = json.loads(
        fetoscope(
            "compress",
            edf,
            "--out",
            archive := tmp_path / "a.h5",
            "--prdn",
            3,
            "--iterations",
            2,
            "--json",
        )
    )
    assert (
        outcome["bytes"] == archive.stat().st_size and outcome["channels"]["Chest_1"]["prdn"] <= 3
    )
    assert json.loads(fetoscope("evaluate", archive, "--json"))["summary"]["f1"]["mean"] > 99
    fetoscope("analyse", archive, "--out", tmp_path)
    fetoscope("classify", tmp_path / "a/review.h5", "--out", tmp_path / "c.csv")
    assert len(table(tmp_path / "c.csv")) == len(table(tmp_path / "a/fetal_beats.csv")) > 60
    fetoscope("pressure", archive, "--out", tmp_path / "p.csv", "--cuff", "10:118/76")
    rows = table(tmp_path / "p.csv")
    assert list(rows[0]) == ["time_s", "systolic_mmhg", "diastolic_mmhg"]
    assert np.median([float(row["systolic_mmhg"]) for row in rows]) == pytest.approx(118, abs=0.1)
    fetoscope("denoise", archive, "--out", tmp_path / "d.edf")
    assert read_recording(tmp_path / "d.edf").channels[-1].name == "PPG denoised"


def test_sym4_is_a_choice_of_compress(fetoscope, edf, tmp_path):
    command = "compress", edf, "--out", tmp_path / "a.h5", "--prdn", 1, "--iterations", 0, "--json"
    plain, shrunk = (json.loads(fetoscope(*command, *own))["channels"] for own in ([], ["--sym4"]))
    assert shrunk["Chest_1"]["prdn"] > 1 >= plain["Chest_1"]["prdn"]
    assert shrunk["Abdomen_1"] == plain["Abdomen_1"]


@pytest.mark.parametrize(
    ("ending", "method"), [("edf", "supported"), ("hea", "supported"), ("csv", "thesis")]
)
def test_denoising_warns_of_unsure_stretches_and_writes_them(tmp_path, capsys, ending, method):
    noise = np.random.default_rng(0).standard_normal(2500)
    source, out = tmp_path / "noise.edf", tmp_path / f"out.{ending}"
    lead = Channel.from_array("Thorax lead 1", "chest", 250, "mV", noise)
    write_recording(source, Recording((lead,)))
    assert main(["denoise", str(source), "--out", str(out), "--method", method]) == 0
    assert "warning: Thorax lead 1 denoised is unsure for 10 s of 10 s" in capsys.readouterr().err
    written = read_recording(out)
    made = written.channel("Thorax lead 1 denoised")
    assert made.role == "other" and (made.read().std() > 0.1) == (method == "thesis")
    assert unsure_stretches(made, written.notes)[0] == pytest.approx([0, 10], abs=0.01)


def test_an_adults_ventricular_beats_are_found_and_classified(fetoscope, data, tmp_path):
    fetoscope("classify", data / "mitdb/233.hea", "--adult", "--kinds", "--out", tmp_path / "c.csv")
    times_s, chances = np.array(
        [(float(row["time_s"]), float(row["p_abnormal"])) for row in table(tmp_path / "c.csv")]
    ).T
    truth = read_recording(data / "mitdb/233").reference[Heart.MATERNAL]
    match = match_beats(truth.times_s, times_s, 0.15)
    symbols, flagged = np.array(truth.symbols)[match.pairs[:, 0]], chances[match.pairs[:, 1]] >= 0.5
    assert (
        match.f1 > 99
        and flagged[symbols == "V"].mean() > 0.9
        and flagged[symbols == "N"].mean() < 0.03
    )
    kinds = np.array([row["kind"] for row in table(tmp_path / "c.csv")])[match.pairs[:, 1]]
    assert np.mean(kinds[symbols == "V"] == "ventricular ectopic") > 0.9 and not any(
        kinds[~flagged]
    )


def test_simulate_and_evaluate_against_the_true_waveform(fetoscope, tmp_path):
    fetoscope(
        "simulate",
        "--out",
        tmp_path / "in/a.edf",
        "--duration",
        20,
        "--rhythm",
        "bigeminy",
        "--set",
        "fetal_uv=60",
    )
    fetoscope("evaluate", tmp_path / "in", "--tolerance-ms", 30, "--out", tmp_path / "out")
    (row,) = table(tmp_path / "out/cohort.csv")
    assert (
        float(row["f1_low"]) < float(row["f1"]) == 100
        and float(row["pcc"]) > 0.9
        and float(row["prd_percent"]) < 45
    )
    with pdfplumber.open(tmp_path / "out/bland_altman.pdf") as pdf:
        assert "RR interval" in pdf.pages[0].extract_text()


def test_a_faulty_reference_is_known_by_its_content(fetoscope, data, tmp_path):
    for name in ("a01", "a33"):
        for path in (data / "cinc2013").glob(f"{name}.*"):
            (
                tmp_path / (path.name if path.suffix == ".dat" else f"x{name[1]}{path.suffix}")
            ).write_bytes(path.read_bytes())
    scores = json.loads(fetoscope("evaluate", tmp_path, "--json", "--jobs", 1))
    assert (list(scores["records"]), scores["left_out"]) == (["x0"], ["x3"])


def test_a_monitors_trace_is_analysed_and_reported(fetoscope, data, tmp_path):
    fetoscope("analyse", data / "ctu-uhb/1001.hea", "--out", tmp_path)
    kinds = {
        event["kind"]
        for event in json.loads((tmp_path / "1001/summary.json").read_text())["events"]
    }
    assert kinds >= {"contraction", "deceleration", "signal_loss"}
    assert fetoscope("report", tmp_path / "1001/review.h5", "--out", tmp_path / "a.pdf").endswith(
        "a.pdf\n"
    )


def test_train_takes_a_folder_and_splits_it_by_subject(fetoscope, data, tmp_path):
    out = tmp_path / "own.safetensors"
    fetoscope(
        "train",
        "attention-cyclegan",
        data / "adfecgdb",
        "--out",
        out,
        "--steps",
        2,
        "--start-from",
        "shipped",
        "--leave-out",
        "r04",
        "--simulated-hearts",
        2,
    )
    header = json.loads(out.read_bytes()[8 : 8 + int.from_bytes(out.read_bytes()[:8], "little")])
    subjects = json.loads(header["__metadata__"]["fetoscope"])["subjects"]
    assert sorted(subjects["training"] + subjects["validation"]) == ["r01", "r07", "r08", "r10"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["info", "absent.edf"], "absent.edf: no such file"),
        (["absent.edf"], "absent.edf: no such file"),
        (["analyse", "REC", "--out", "o", "--leads", "Nope"], "no channel is named 'Nope'"),
        (["analyse", "REC", "--out", "o", "--method", "magic"], "no method is named 'magic'"),
        (["analyse", "REC", "--out", "REC"], "simulated.edf"),
        (["analyse", "REC", "--out", "o", "--jobs", "0"], "--jobs"),
        (["export", "REC", "--out", "a.xyz"], "a.xyz: the name must end in"),
        (["export", "REC", "--out", "REC"], "use another name"),
        (["report", "REC", "--out", "REC"], "use another name"),
        (["classify", "REC", "--out", "REC"], "use another name"),
        (["pressure", "REC", "--out", "a.csv", "--model", "REC"], "not a Fetoscope pressure model"),
        (["compress", "REC", "--out", "a.h5", "--prdn", "0"], "between 0.1 and 50"),
        (["simulate", "--out", "a.edf", "--duration", "-4"], "duration_s must lie"),
        (["train", "mca-fm", "--out", "REC"], "must end in .safetensors"),
        (["train", "beat-verdict", ".", "--out", "a.npz", "--logarithmic"], "for a pressure model"),
    ],
)
def test_a_failure_is_one_plain_line(fetoscope, edf, monkeypatch, arguments, cause):
    monkeypatch.chdir(edf.parent)
    before = edf.read_bytes()
    error = fetoscope(*(edf if word == "REC" else word for word in arguments), fails=True)
    assert cause in error and error.count("\n") == 1 and "unexpected" not in error
    assert edf.read_bytes() == before


def test_the_python_interface(edf, tmp_path):
    review = api.Review(edf).analyse("template", beats=20)
    assert (
        api.score_beats(review.recording.reference["fetal"].times_s, review.beats().times_s)["f1"]
        > 98
    )
    assert review.fecg.unit == review.mecg["Abdomen_1"].unit == "µV"
    review.save(tmp_path / "a.h5")
    assert api.Review(tmp_path / "a.h5").summary() == review.summary()
    values = api.simulate(duration_s=10, fetal_uv=40).channels[0].read()
    own = api.Review(
        api.Recording((api.Channel.from_array("lead", "abdominal", 500, "µV", values),))
    )
    with pytest.raises(api.FetoscopeError, match="not been analysed"):
        own.fecg.read()
    assert own.analyse().summary()["fetal_hr_median_bpm"] == pytest.approx(140, abs=6)
    assert "auto" in api.method_names() and all(hasattr(api, name) for name in api.__all__)


def test_a_channel_can_be_named_as_her_heart_rate(fetoscope, edf, tmp_path):
    fetoscope("analyse", edf, "--mhr", "Chest_1", "--out", tmp_path)
    channels = json.loads(fetoscope("info", tmp_path / "simulated/review.h5", "--json"))["channels"]
    assert [own["name"] for own in channels if own["role"] == "mhr"] == ["Chest_1"]
