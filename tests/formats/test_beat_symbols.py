"""The kinds of reference beats survive each export."""

from dataclasses import replace

import numpy as np
import pyedflib
import pytest
import wfdb

import fetoscope
from fetoscope.cli.arguments import parse
from fetoscope.cli.signals import simulate as simulate_command
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writing import write_recording
from fetoscope.simulation.scenario import Rhythm
from fetoscope.values.recording import Beats, Heart, Note

ENDINGS = [".edf", ".hea", ".csv"]
SMALL = {"duration_s": 8, "rate_hz": 250, "abdominal_leads": 1, "ectopic_share": 0.3}


def with_fetal_symbols(*symbols):
    beats = replace(Beats.certain([1, 2, 3]), symbols=symbols)
    return replace(fetoscope.simulate(**SMALL), reference={Heart.FETAL: beats})


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("rhythm", Rhythm)
def test_the_command_writes_each_beat_with_its_kind_and_nothing_else(tmp_path, rhythm, ending):
    settings = SMALL | {
        "paroxysm_s": 2,
        "ventricular_forms": 2,
        "maternal_rhythm": "ventricular-beats",
        "twin": True,
        "twin_rhythm": "bigeminy",
    }
    path = tmp_path / f"a{ending}"
    flags = [f"--set={name}={value}" for name, value in settings.items()]
    simulate_command(parse(["simulate", "--rhythm", rhythm, "--out", str(path), *flags]))
    truth, back = fetoscope.simulate(rhythm=rhythm, **settings), read_recording(path)
    for heart in Heart:
        assert back.reference[heart].symbols == truth.reference[heart].symbols != ()
        np.testing.assert_allclose(
            back.reference[heart].times_s, truth.reference[heart].times_s, atol=0.004
        )
    assert not back.notes and not back.warnings


def test_other_programs_find_the_beats_and_their_symbols(tmp_path):
    for ending in (".edf", ".hea"):
        write_recording(tmp_path / f"a{ending}", with_fetal_symbols("N", "N", "V"))
    assert wfdb.rdann(str(tmp_path / "a"), "fqrs").symbol == ["N", "N", "V"]
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as reader:
        onsets_s, _, texts = reader.readAnnotations()
    assert onsets_s[texts == "Fetal R"].tolist() == [1, 2, 3]
    assert onsets_s[texts == "Fetal symbol: V"].tolist() == [3]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_symbol_that_is_not_standard_is_written_as_unknown(tmp_path, ending):
    write_recording(path := tmp_path / f"a{ending}", with_fetal_symbols("V", "z", "/"))
    assert read_recording(path).reference[Heart.FETAL].symbols == ("V", "Q", "/")


@pytest.mark.parametrize("ending", [".edf", ".csv"])
def test_beats_of_no_known_kind_get_none_even_from_a_note(tmp_path, ending):
    recording = replace(with_fetal_symbols(), notes=(Note(2, "Fetal symbol: V"),))
    write_recording(path := tmp_path / f"a{ending}", recording)
    back = read_recording(path)
    assert back.reference[Heart.FETAL].symbols == ()
    assert back.notes == (Note(2, "Note: Fetal symbol: V"),)


@pytest.mark.parametrize(("old", "new"), [("2.0,", "2.5,"), ("2.0,", "two,"), (",V", ",x")])
def test_a_table_that_does_not_fit_costs_only_the_symbols(tmp_path, old, new):
    write_recording(path := tmp_path / "a.csv", with_fetal_symbols("N", "V", "N"))
    table = tmp_path / "a_fetal_beats.csv"
    table.write_text(table.read_text().replace(old, new))
    back = read_recording(path)
    assert len(back.reference[Heart.FETAL]) == 3 and back.reference[Heart.FETAL].symbols == ()
    assert "a_fetal_beats.csv are left out" in back.warnings[0]


def test_a_stale_table_of_symbols_is_removed(tmp_path):
    write_recording(path := tmp_path / "a.csv", with_fetal_symbols("N", "V", "N"))
    write_recording(path, fetoscope.simulate(fetus=False, **SMALL))
    assert not (tmp_path / "a_fetal_beats.csv").exists()
