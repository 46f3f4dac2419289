import csv
import tempfile
from pathlib import Path

import numpy as np
import pyedflib
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from fetoscope.base.errors import FetoscopeError
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writing import write_recording
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.exports.signals import export_results, export_signals
from fetoscope.values.recording import Beats, Channel, Heart, Recording, Role

ENDINGS = [".edf", ".hea", ".csv"]


@pytest.mark.parametrize("ending", ENDINGS)
@given(
    limits=st.sampled_from([(-90, 620), (-0.001, 0.002), (1000, 1001), (-3e5, 5), (7, 7)]),
    rate_hz=st.sampled_from([128, 250, 360, 1000]),
    seconds=st.integers(1, 4),
    seed=st.integers(0, 999),
    beat_count=st.integers(0, 5),
)
def test_signals_gaps_and_beats_read_back_equal(ending, limits, rate_hz, seconds, seed, beat_count):
    rng = np.random.default_rng(seed)
    values = rng.uniform(*limits, (2, rate_hz * seconds))
    values[0, 10 : 10 + rng.integers(30)] = np.nan
    beats = Beats.certain(rng.integers(rate_hz * seconds, size=beat_count) / rate_hz)
    channels = tuple(
        Channel.from_array(f"Abdomen_{n}", Role.ABDOMINAL, rate_hz, "uV", row)
        for n, row in enumerate(values)
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"zoë 李{ending}")
        write_recording(path, Recording(channels, reference={Heart.FETAL: beats}))
        back = read_recording(path)
        for ours, theirs in zip(channels, back.with_role(Role.ABDOMINAL), strict=True):
            assert (theirs.name, theirs.rate_hz) == (ours.name, rate_hz)
            np.testing.assert_allclose(
                theirs.read(), ours.read(), rtol=1e-6, atol=(np.ptp(limits) or 1) / 30_000
            )
        if ending == ".csv":
            times_s = np.flatnonzero(back.channel("fetal R marker").read()) / rate_hz
        else:
            times_s = back.reference.get(Heart.FETAL, Beats.certain()).times_s
    np.testing.assert_allclose(times_s, beats.times_s, atol=1e-4)


def test_other_programs_read_the_exports(analysed, tmp_path):
    beats_s, fecg = analysed.beats[Heart.FETAL].times_s, analysed.analysis.fecg.read()
    export_signals(analysed, tmp_path / "a.edf")
    export_signals(analysed, tmp_path / "a.hea")
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as reader:
        np.testing.assert_allclose(
            reader.readSignal(reader.getSignalLabels().index("FECG")), fecg, atol=0.01
        )
        onsets_s, _, texts = reader.readAnnotations()
    np.testing.assert_allclose(np.sort(onsets_s[texts == "Fetal R"]), beats_s, atol=1e-4)
    record = wfdb.rdrecord(str(tmp_path / "a"))
    np.testing.assert_allclose(record.p_signal[:, record.sig_name.index("FECG")], fecg, atol=0.01)
    np.testing.assert_allclose(
        wfdb.rdann(str(tmp_path / "a"), "fqrs").sample / 500, beats_s, atol=0.0011
    )


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_review_with_every_beat_deleted_exports(analysed, tmp_path, ending):
    document = Document(analysed)
    for heart in Heart:
        while len(document.state.beats[heart]):
            document.apply(editing.delete_beat(document.state, heart, 0))
    export_signals(document.state, tmp_path / f"a{ending}")
    back = read_recording(tmp_path / f"a{ending}")
    assert back.duration_s == 30 and not back.reference


def test_a_label_is_never_a_formula(analysed, tmp_path):
    document = Document(analysed)
    document.apply(editing.label_beat(analysed, Heart.FETAL, 0, "=1+1"))
    export_results(document.state, tmp_path)
    with (tmp_path / "fetal_beats.csv").open() as file:
        assert next(csv.DictReader(file))["label"] == "'=1+1"


def test_the_source_is_never_written_to(analysed):
    before = analysed.source.path.read_bytes()
    with pytest.raises(FetoscopeError, match="use another name"):
        export_signals(analysed, analysed.source.path)
    assert analysed.source.path.read_bytes() == before
