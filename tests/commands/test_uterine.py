import shutil

import h5py
import numpy as np
import pytest

from builders import simulated
from fetoscope.formats.reading import read_recording
from fetoscope.formats.shared.roles import guess_role
from fetoscope.formats.writing import write_recording
from fetoscope.review.session import Request, load
from fetoscope.values.recording import Role
from wombs import RATE_HZ, contracting_uv, recording_of


def reviewed(out):
    return load(Request(next(out.glob("*/review.h5")))).state


@pytest.fixture
def ehg(tmp_path):
    write_recording(path := tmp_path / "ehg.edf", recording_of(contracting_uv()))
    return path


@pytest.mark.parametrize("heading", ["EHG1,EHG2,EHG3", "Abdomen 1,Abdomen 2,Abdomen 3", ""])
def test_slow_leads_give_contractions_and_no_fetal_analysis(fetoscope, tmp_path, heading):
    path = tmp_path / "slow.csv"
    np.savetxt(path, contracting_uv().T / 1000, "%.6f", ",", header=heading, comments="")
    fetoscope("analyse", path, "--rate", RATE_HZ, "--out", tmp_path / "out")
    state = reviewed(tmp_path / "out")
    assert (state.analysis, state.analysed_s, len(state.uterine.contractions_s)) == (None, 780, 3)
    fetoscope("report", path, "--rate", RATE_HZ, "--out", tmp_path / "report.pdf")


def test_only_the_chosen_leads_are_heard(fetoscope, ehg, tmp_path):
    fetoscope("analyse", ehg, "--out", tmp_path / "out")
    assert reviewed(tmp_path / "out").uterine.leads == ("EHG1", "EHG2", "EHG3")
    for leads in (("EHG1", "EHG3"), ("EHG2",)):
        fetoscope("analyse", ehg, "--leads", ",".join(leads), "--out", tmp_path / "out")
        assert reviewed(tmp_path / "out").uterine.leads == leads


def test_an_export_holds_the_level_once_and_never_as_a_tocogram(fetoscope, ehg, tmp_path):
    fetoscope("export", ehg, "--method", "auto", "--out", once := tmp_path / "once.edf")
    fetoscope("export", once, "--method", "auto", "--out", twice := tmp_path / "twice.edf")
    *leads, level = read_recording(twice).channels
    assert [own.role for own in (*leads, level)] == [Role.EHG] * 3 + [Role.OTHER]
    assert level.read(155, 165).min() > 3 > level.read(260, 280).max()


def test_an_archive_with_the_role_is_of_version_2(fetoscope, ehg, tmp_path):
    fetoscope("compress", ehg, "--out", archive := tmp_path / "archive.h5")
    assert [own.role for own in read_recording(archive).channels] == [Role.EHG] * 3
    with h5py.File(archive) as file:
        assert file.attrs["format_version"] == 2


def test_a_review_without_it_gains_it_and_keeps_its_analysis(fetoscope, tmp_path):
    labour = simulated(duration_s=240, rate_hz=250, labour=True, abdominal_leads=2, chest_leads=0)
    write_recording(path := tmp_path / "labour.edf", labour)
    fetoscope("analyse", path, "--out", tmp_path / "out")
    first, review = reviewed(tmp_path / "out"), tmp_path / "out/labour/review.h5"
    assert first.recording.with_role(Role.TOCO) and len(first.uterine.contractions_s) == 1
    with h5py.File(review, "r+") as file:
        del file["uterine"]
    assert reviewed(tmp_path / "out").uterine is None
    fetoscope("analyse", shutil.copy(review, tmp_path / "old.h5"), "--out", tmp_path / "again")
    again = reviewed(tmp_path / "again")
    assert again.analysis.id == first.analysis.id
    np.testing.assert_array_equal(again.uterine.levels, first.uterine.levels)
    roles = ("--role", "Abdomen_1=ehg", "--role", "Abdomen_2=ehg")
    fetoscope("analyse", path, *roles, "--out", tmp_path / "out")
    assert reviewed(tmp_path / "out").analysis is None


def test_labels_and_filtered_copies(tmp_path):
    for label in ("EHG", "ehg_2", "Uterine EMG", "Electrohysterogram"):
        assert guess_role(label, "mV") == Role.EHG
    assert guess_role("EMG", "mV") == Role.OTHER
    names = {"EHG1": "ehg", "EHG1 filt": "other", "EHG10": "ehg", "EHG2 filt": "ehg"}
    path, rows = tmp_path / "table.csv", contracting_uv(10, leads=4)
    np.savetxt(path, rows.T, delimiter=",", header=",".join(names), comments="")
    assert {c.name: c.role for c in read_recording(path, RATE_HZ).channels} == names


def test_a_record_of_tpehgt(fetoscope, data, tmp_path):
    path = data / "tpehgt" / "tpehgt_p010.hea"
    roles = [own.role for own in read_recording(path).channels]
    assert roles == ["ehg", "other"] * 3 + ["toco", "other"]
    fetoscope("analyse", path, "--role", "TOCO=other", "--out", tmp_path)
    state = reviewed(tmp_path)
    assert not state.recording.with_role(Role.TOCO) and len(state.uterine.contractions_s) >= 5
