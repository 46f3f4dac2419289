from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from builders import fetal_times_s, simulated, with_leads_changed
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import silent
from fetoscope.compression.block import decode_block, encode_block
from fetoscope.compression.spline import curve_of, knot_vector
from fetoscope.dsp.distortion import prdn_percent
from fetoscope.evaluation.matching import match_beats
from fetoscope.formats.reading import read_recording
from fetoscope.formats.writers.archive import Compression, write_archive
from fetoscope.values.recording import Channel, Heart, Note, Recording, Role

QUICK = Compression(iterations=5)


def test_the_curve_is_scipys_b_spline():
    knots, coefficients = np.array([3, 4, 20, 41]), np.random.default_rng(0).normal(size=8)
    np.testing.assert_allclose(
        curve_of(knots, coefficients, 50),
        BSpline(knot_vector(knots, 50), coefficients, 3)(np.arange(50)),
        atol=1e-12,
    )


@given(
    length=st.integers(8, 900),
    error=st.sampled_from([0.01, 0.1, 1.0]),
    walk=st.booleans(),
    seed=st.integers(0, 99),
)
def test_any_block_comes_back_within_its_error(length, error, walk, seed):
    values = np.random.default_rng(seed).normal(size=length)
    values = values.cumsum() if walk else values
    block = decode_block(encode_block(values, 250, error, 3, silent), length)
    assert np.sqrt(np.mean((block.read(0, length) - values) ** 2)) <= error * (1 + 1e-9)
    np.testing.assert_array_equal(
        block.read(length // 3, length - 1), block.read(0, length)[length // 3 : -1]
    )


@given(place=st.integers(0, 400), byte=st.integers(0, 255))
def test_a_forged_block_is_refused_or_stays_in_bounds(place, byte):
    raw = bytearray(
        encode_block(np.random.default_rng(0).normal(size=600).cumsum(), 250, 0.5, 0, silent)
    )
    raw[16 + place % (len(raw) - 16)] = byte
    try:
        block = decode_block(bytes(raw), 600)
    except ValueError:
        return
    assert np.isfinite(block.read(0, 600)).sum() == 600


def test_names_units_gaps_and_annotations_are_kept(tmp_path):
    def spoil(rows):
        rows[0, 1000:1700], rows[1, 3000:4000] = np.nan, 12.5

    source = with_leads_changed(simulated(duration_s=12, abdominal_leads=2, labour=True), spoil)
    source = replace(source, patient="Zoë 李", notes=(Note(3.0, "=1+1", 2.0),))
    outcome = write_archive(tmp_path / "a.h5", source, QUICK)
    back = read_recording(tmp_path / "a.h5")
    assert [(c.name, c.role, c.rate_hz, c.unit) for c in back.channels] == [
        (c.name, c.role, c.rate_hz, c.unit) for c in source.channels
    ]
    assert (back.patient, back.notes, back.simulated) == (source.patient, source.notes, True)
    np.testing.assert_allclose(
        back.reference[Heart.FETAL].times_s, source.reference[Heart.FETAL].times_s, atol=1e-4
    )
    np.testing.assert_array_equal(
        np.isnan(back.channels[0].read()), np.isnan(source.channels[0].read())
    )
    assert set(back.channels[1].read(6, 8)) == {12.5}
    np.testing.assert_array_equal(back.channel("TOCO").read(), source.channel("TOCO").read())
    measured = prdn_percent(source.channel("Chest_1").read(), back.channel("Chest_1").read())
    assert outcome.distortion["Chest_1"].prdn == pytest.approx(measured)
    assert 4.5 < measured <= 5.5


def test_a_damaged_stretch_is_named_and_the_rest_opens(tmp_path):
    lead = simulated(duration_s=180, rate_hz=200).channel("Chest_1")
    write_archive(path := tmp_path / "a.h5", Recording((lead,)), Compression(iterations=0))
    with h5py.File(path) as file:
        middle = file["channels/0/blocks"].id.get_offset() + len(file["channels/0/blocks"]) // 2
    raw = bytearray(path.read_bytes())
    raw[middle] ^= 1
    path.write_bytes(raw)
    back = read_recording(path)
    assert "Chest_1 is damaged from 1:00 to 2:00" in back.warnings[0]
    assert np.flatnonzero(np.isnan(back.channels[0].read()))[[0, -1]].tolist() == [12_000, 23_999]


def test_neither_the_original_nor_any_other_file_is_replaced(edf, tmp_path):
    write_archive(archive := tmp_path / "a.h5", read_recording(edf), Compression(iterations=0))
    (other := tmp_path / "b.h5").write_bytes(b"mine")
    for target in (archive, other):
        before = target.read_bytes()
        with pytest.raises(FetoscopeError, match="use another name"):
            write_archive(target, read_recording(archive), QUICK)
        assert target.read_bytes() == before


def test_window_edges_do_not_become_a_heartbeat(tmp_path):
    write_archive(
        tmp_path / "a.h5", simulated(duration_s=40, fetus=False), Compression(20, False, 0)
    )
    assert len(fetal_times_s(read_recording(tmp_path / "a.h5"))) == 0


def test_mitdb_meets_the_thesis_and_the_colony_beats_greedy_knots(data, tmp_path):
    whole = read_recording(data / "mitdb/100")
    lead = whole.channels[0]
    record = replace(
        whole,
        channels=(Channel.from_array(lead.name, lead.role, 360, lead.unit, lead.read(0, 900)),),
    )
    greedy, colony = (
        write_archive(tmp_path / "a.h5", record, own)
        for own in (Compression(iterations=0), Compression())
    )
    distortion = colony.distortion["MLII"]
    assert 900 * 360 * 11 / 8 / (tmp_path / "a.h5").stat().st_size >= 7.8
    assert distortion.prd <= 2.3 and distortion.wedd <= 4.6 and distortion.prdn <= 7
    assert colony.archive_bytes < 0.98 * greedy.archive_bytes
    assert (
        read_recording(tmp_path / "a.h5").reference[Heart.MATERNAL].symbols[:9]
        == whole.reference[Heart.MATERNAL].symbols[:9]
    )


def test_sym4_takes_noise_out_and_its_distortion_is_owned_up_to(tmp_path):
    clean = simulated(duration_s=20).channel("Chest_1").read()
    noisy = clean + 0.15 * clean.std() * np.random.default_rng(0).normal(size=len(clean))
    source = Recording((Channel.from_array("Chest", Role.CHEST, 500, "µV", noisy),))
    plain, shrunk = (
        write_archive(tmp_path / f"{own}.h5", source, Compression(iterations=0, sym4=own))
        for own in (False, True)
    )
    back = read_recording(tmp_path / "True.h5").channels[0].read()
    assert prdn_percent(clean, back) < 11 and shrunk.archive_bytes < plain.archive_bytes
    assert shrunk.distortion["Chest"].prdn == pytest.approx(prdn_percent(noisy, back))


@pytest.mark.parametrize("protected", [True, False])
def test_sym4_spares_a_protected_abdominal_lead(tmp_path, protected):
    source, leads = Recording(simulated(duration_s=10).with_role(Role.ABDOMINAL)[:1]), []
    for sym4 in (False, True):
        write_archive(path := tmp_path / f"{sym4}.h5", source, Compression(5.5, protected, 0, sym4))
        leads.append(read_recording(path).channels[0].read())
    assert np.array_equal(*leads) == protected


def test_a_weak_fetus_survives(data, tmp_path):
    record = read_recording(data / "cinc2013/a29")
    write_archive(tmp_path / "a.h5", record, QUICK)
    before, after = (
        match_beats(record.reference[Heart.FETAL].times_s, fetal_times_s(own)).f1
        for own in (record, read_recording(tmp_path / "a.h5"))
    )
    assert record.channels[0].role == Role.ABDOMINAL and after >= before - 0.3 > 98


@pytest.mark.parametrize(("role", "version"), [(Role.FHR, 1), (Role.MHR, 2)])
def test_the_version_rises_only_for_what_an_older_release_cannot_read(tmp_path, role, version):
    rate = Channel.from_array("Rate", role, 4, "bpm", np.arange(80.0, 120))
    write_archive(tmp_path / "a.h5", Recording((rate,)), QUICK)
    with h5py.File(tmp_path / "a.h5") as file:
        assert file.attrs["format_version"] == version
