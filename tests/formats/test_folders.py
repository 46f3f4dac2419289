from dataclasses import replace

import numpy as np
import pytest
import wfdb

from builders import simulated
from fetoscope.base.errors import FetoscopeError
from fetoscope.benchmarks.pressure import against_arterial_lines
from fetoscope.benchmarks.setting import Setting
from fetoscope.formats import folders
from fetoscope.formats.folders import expand_folders, recordings_in
from fetoscope.formats.writing import write_recording
from fetoscope.training.pressure_training import read_examples
from fetoscope.values.recording import Recording

SOURCE = simulated(duration_s=6, abdominal_leads=2)


@pytest.fixture(autouse=True)
def _every_ending(monkeypatch):
    monkeypatch.setattr(folders, "ENDINGS", (*folders.ENDINGS, ".mat", ".xlsx", ".fhr", ".fhrm"))


def names(folder):
    return [path.name for path in recordings_in(folder)]


def test_a_record_in_several_formats_counts_once(tmp_path):
    (tmp_path / "text").mkdir()
    for name in ("a.hea", "a.edf", "text/a.csv"):
        write_recording(tmp_path / name, SOURCE)
    columns = np.column_stack([channel.read() for channel in SOURCE.channels])
    np.savetxt(tmp_path / "a.txt", columns / 1000, "%.5f")
    assert names(tmp_path) == ["a.hea"]
    assert expand_folders([tmp_path / "text", tmp_path]) == [tmp_path / "a.hea"]
    assert len(expand_folders([tmp_path, tmp_path / "a.edf"])) == 2


@pytest.mark.parametrize(
    "other",
    [
        simulated(duration_s=6, abdominal_leads=2, fetal_uv=1),
        replace(SOURCE, channels=SOURCE.channels[:1]),
        replace(SOURCE, channels=tuple(replace(own, rate_hz=480) for own in SOURCE.channels)),
    ],
)
def test_another_recording_of_the_same_name_is_not_hidden(tmp_path, other):
    write_recording(tmp_path / "a.hea", SOURCE)
    write_recording(tmp_path / "a.csv", other)
    (tmp_path / "a.edf").write_bytes(b"\0damaged")
    assert names(tmp_path) == ["a.csv", "a.edf", "a.hea"]


def test_lists_are_known_by_their_heading(tmp_path):
    (tmp_path / "events.csv").write_text("record,kind,start_s,end_s\n")
    (tmp_path / "a_notes.csv").write_text("time_s,duration_s,text\r\n", encoding="utf-8-sig")
    (tmp_path / "pressures.csv").write_text("File; Subject; x\n", encoding="utf-16")
    (tmp_path / "PPG-BP dataset.xlsx").touch()
    with pytest.raises(FetoscopeError, match="holds no recordings"):
        expand_folders([tmp_path])
    (tmp_path / "with_notes.csv").write_text("record,time_s,FHR\n")
    assert names(tmp_path) == ["with_notes.csv"]


def test_the_bidmc_folder_as_published(tmp_path):
    folder = tmp_path / "bidmc"
    (tables := folder / "bidmc_csv").mkdir(parents=True)
    (folder / "bidmc_data.mat").write_bytes(b"MATLAB 5.0")
    for number, second in ((1, "II"), (2, "ABP")):
        ppg = simulated(seed=number, duration_s=30, ppg=True, rate_hz=125).channel("PPG").read()
        values = np.column_stack([ppg, 80 + 40 * (ppg - ppg.min()) / np.ptp(ppg)])
        for name, rate_hz, labels in (
            ("", 125, ["PLETH,", f"{second},"]),
            ("n", 1, ["HR", "RR"]),
        ):
            record, units = f"bidmc0{number}{name}", ["NU", "mmHg"]
            wfdb.wrsamp(record, rate_hz, units, labels, values, fmt=["16"] * 2, write_dir=folder)
        rows = np.column_stack([np.arange(len(ppg)) / 125, values])
        heading = f"Time [s], PLETH, {second}"
        np.savetxt(
            tables / f"bidmc_0{number}_Signals.csv", rows, "%.5g", ",", header=heading, comments=""
        )
        for side in ("Numerics.csv", "Breaths.csv", "Fix.txt"):
            (tables / f"bidmc_0{number}_{side}").write_text("Age: 88\n")
    assert names(folder) == ["bidmc01.hea", "bidmc02.hea"]
    table = against_arterial_lines(Setting(tmp_path))
    assert [row[0] for row in table[1:]] == ["bidmc_02", "bidmc_02, calibrated on its first window"]


def test_a_recording_listed_in_two_formats_is_one_example(tmp_path):
    lines = ["file,subject,systolic_mmhg,diastolic_mmhg"]
    for n in range(16):
        ppg = simulated(seed=n, duration_s=8, ppg=True, rate_hz=125).channel("PPG")
        for name in (f"{n}.hea", f"{n}.csv"):
            write_recording(tmp_path / name, Recording((ppg,)))
            lines.append(f"{name},{name},120,70")
    (tmp_path / "pressures.csv").write_text("\n".join(lines))
    examples = read_examples(tmp_path)
    assert len(examples.subjects) + examples.refused == 16
