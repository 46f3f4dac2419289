import tracemalloc
from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import pyedflib
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from fetoscope.formats.reading import read_recording
from fetoscope.formats.writers.archive import Compression, write_archive
from fetoscope.formats.writing import write_recording
from fetoscope.values.recording import Channel, Note, Recording, Role

HEADED = [".edf", ".hea"]


def lead(name="Abdomen 1", count=1000, rate_hz=250, gaps=(), offset=0.0, unit="µV"):
    values = offset + 50 * np.sin(np.arange(count) / 20)
    for start, stop in gaps:
        values[start:stop] = np.nan
    return Channel.from_array(name, Role.ABDOMINAL, rate_hz, unit, values)


def exported(path, *channels, **fields):
    write_recording(path, Recording(channels, **fields))
    return read_recording(path)


def in_pyedflib(path):
    with pyedflib.EdfReader(str(path)) as reader:
        signals = [reader.readSignal(n) for n in range(reader.signals_in_file)]
        return signals, list(zip(*reader.readAnnotations(), strict=True))


def assert_same(back, channels, atol=0.01):
    for theirs, ours in zip(back.channels, channels, strict=True):
        assert (theirs.rate_hz, len(theirs.samples)) == (ours.rate_hz, len(ours.samples))
        np.testing.assert_allclose(theirs.read(), ours.read(), atol=atol)


def test_a_gap_is_a_line_under_an_annotation_that_names_its_channel(tmp_path):
    first = lead(gaps=[(0, 5), (100, 150), (500, 510)], offset=20_000)
    channels = first, lead("Abdomen 2", gaps=[(500, 510)])
    back = exported(path := tmp_path / "a.edf", *channels)
    (values, _), annotations = in_pyedflib(path)
    truth = first.read()
    np.testing.assert_allclose(values[:5], truth[5], atol=0.01)
    np.testing.assert_allclose(values[99:151], np.linspace(truth[99], truth[150], 52), atol=0.01)
    expected = [(0, 0.02, "BAD_gap@@Abdomen 1"), (0.4, 0.2, "BAD_gap@@Abdomen 1")]
    assert annotations == [*expected, (2, 0.04, "BAD_gap")]
    assert [tuple(own) for own in edfio.read_edf(path).annotations] == annotations
    assert_same(back, channels)
    assert not back.notes and "3 gaps" in back.warnings[0]


def test_a_long_gap_is_one_line_across_the_pieces_that_are_written(tmp_path):
    channel = lead(count=1_500_000, rate_hz=1000, gaps=[(1000, 1_400_000)], offset=-3000)
    back = exported(tmp_path / "a.edf", channel)
    (values,), annotations = in_pyedflib(tmp_path / "a.edf")
    line = np.linspace(*channel.read()[[999, 1_400_000]], 1_399_002)
    np.testing.assert_allclose(values[999:1_400_001], line, atol=0.01)
    assert annotations == [(1, 1399, "BAD_gap")]
    assert_same(back, [channel])


def test_a_heart_rate_is_never_drawn_across_a_gap(tmp_path):
    bpm = np.r_[np.full(40, 140.25), np.full(20, np.nan), np.full(20, 90), np.zeros(3)]
    back = exported(tmp_path / "a.edf", channel := Channel.from_array("FHR", "fhr", 4, "bpm", bpm))
    np.testing.assert_allclose(in_pyedflib(tmp_path / "a.edf")[0][0], np.nan_to_num(bpm), atol=1e-9)
    assert_same(back, [channel], 1e-9)


def test_thousands_of_lost_packets_cost_little_room(tmp_path):
    gaps = [(n, n + 2) for n in range(1000, 31_000, 6)]  # all within the first two minutes
    channels = [lead(f"Abdomen {n}", 300_000, gaps=gaps) for n in range(4)]
    notes = (Note(3, "long " * 90),)
    assert_same(exported(path := tmp_path / "a.edf", *channels, notes=notes), channels)
    assert len(in_pyedflib(path)[1]) == 5001
    assert path.stat().st_size < 1.35 * 4 * 300_000 * 2


@pytest.mark.parametrize(
    "shapes",
    [
        [(500, 1250)],
        [(250, 7507)],
        [(360, 1000)],
        [(256, 7681)],
        [(250.37, 7511)],
        [(250.37, 150_222)],
        [(250.37, 7511), (500, 15_000)],
        [(1000, 30_000), (4, 117), (0.5, 9)],
        [(4, 9601), (4, 9000)],
    ],
)
def test_the_length_is_kept_without_padding(tmp_path, shapes):
    channels = [lead(f"Abdomen {n}", count, rate_hz) for n, (rate_hz, count) in enumerate(shapes)]
    assert_same(exported(path := tmp_path / "a.edf", *channels), channels)
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getNSamples()[0] == len(channels[0].samples)
        rates_hz = [channel.rate_hz for channel in channels]
        np.testing.assert_allclose(reader.getSampleFrequencies(), rates_hz, rtol=5e-5)
    assert edfio.read_edf(path).duration == pytest.approx(channels[0].duration_s, abs=1e-3)


def test_padding_holds_the_last_value_under_an_annotation(tmp_path):
    channels = [lead(f"Abdomen {n}", 1_000_003, 1000, offset=900) for n in (1, 2)]  # a prime
    channels.append(lead("Abdomen 3", 2000, 1000))
    assert_same(exported(path := tmp_path / "a.edf", *channels), channels)
    signals, annotations = in_pyedflib(path)
    np.testing.assert_allclose(signals[0][1_000_003:], channels[0].read()[-1], atol=0.01)
    assert annotations[:2] == [
        (2, 999, "BAD_padding@@Abdomen 3"),
        (1000.003, 0.997, "BAD_padding@@Abdomen 1"),
    ]


@given(
    shapes=st.lists(
        st.tuples(st.sampled_from([0.25, 4, 128, 250, 250.37, 1000 / 3, 500]), st.floats(4, 90)),
        min_size=1,
        max_size=3,
    ),
    microsecond=st.integers(0, 999_999),
    seed=st.integers(0, 999),
)
def test_any_rates_lengths_and_gaps_read_back(tmp_path_factory, shapes, microsecond, seed):
    rng, channels = np.random.default_rng(seed), []
    for n, (rate_hz, duration_s) in enumerate(shapes):
        count = round(rate_hz * duration_s)
        gaps = [(start, start + rng.integers(9)) for start in rng.integers(count, size=9)]
        channels.append(lead(f"Abdomen {n}", count, rate_hz, gaps))
    path, start = (
        tmp_path_factory.mktemp("any") / "a.edf",
        datetime(2024, 3, 1, 0, 0, 0, microsecond),
    )
    back = exported(path, *channels, start_time=start)
    assert_same(back, channels)
    assert back.start_time == start and not back.notes
    assert all(np.abs(values).max() < 50.01 for values in in_pyedflib(path)[0])


def test_rates_that_share_no_record_are_resampled_in_true_time(tmp_path):
    rates_hz = 1000 * np.pi, 500 * np.e, 100 * np.sqrt(2), 50 * np.sqrt(3), 30 * np.sqrt(5)
    waves = [(own, np.sin(np.arange(round(60 * own)) / own)) for own in rates_hz]
    channels = [Channel.from_array(f"Abd {r:.0f}", "abdominal", r, "uV", own) for r, own in waves]
    for channel in exported(tmp_path / "a.edf", *channels).channels:
        values = channel.read(0, 59)
        truth = np.sin(np.arange(len(values)) / channel.rate_hz)
        np.testing.assert_allclose(values, truth, atol=0.002)


def test_wfdb_and_csv_keep_the_length_of_every_channel(tmp_path):
    channels = lead(count=2504, rate_hz=250.37, gaps=[(7, 9)]), lead("Abdomen 2", 41, 4)
    back = exported(tmp_path / "a.hea", *channels)
    write_recording(tmp_path / "a.csv", Recording(channels))
    record = wfdb.rdrecord(str(tmp_path / "a"))
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 1:]
    assert (record.fs, record.sig_len, len(table)) == (250.37, 2567, 2567)
    for values in (record.p_signal, table):
        np.testing.assert_allclose(values[:, 0], channels[0].read_samples(0, 2567), atol=0.01)
    assert [len(channel.samples) for channel in back.channels] == [2504, 2567]


@pytest.mark.parametrize("ending", HEADED)
def test_names_roles_and_units_read_back(tmp_path, ending):
    named = {
        "Abdominal electrode 1": ("Abdomin electr 1", "abdominal", "µV"),
        "Abdominal electrode 2": ("Abdomin electr 2", "other", "°C"),
        "MECG Abdominal electrode 1": ("MECG Abdo elec 1", "other", ""),
        "MECG Abdominal electrode 2": ("MECG Abdo elec 2", "other", "a.u."),
        "Живот 1": ("Zhivot 1~2", "abdominal", "mV"),
        "Zhivot 1": ("Zhivot 1", "chest", "V"),
        "腹部": ("FuBu", "abdominal", "uV"),
        "胸部": ("XiongBu", "chest", "uV"),
        "EDF Annotations": ("EDF Annotation~2", "toco", "relative units"),
    }
    channels = [
        replace(lead(name, unit=unit), role=Role(role)) for name, (_, role, unit) in named.items()
    ]
    back = exported(path := tmp_path / f"a{ending}", *channels)
    assert [(c.name, c.role, c.unit) for c in back.channels] == [
        (c.name, c.role, c.unit) for c in channels
    ]
    assert not back.warnings
    if ending == ".edf":
        with pyedflib.EdfReader(str(path)) as reader:
            assert reader.getSignalLabels() == [label for label, *_ in named.values()]
            assert reader.getTransducer(2) == "MECG Abdominal electrode 1"
    else:
        assert len(set(wfdb.rdrecord(str(tmp_path / "a")).sig_name)) == len(named)


def test_a_label_that_a_person_edits_wins_and_keeps_its_gaps(tmp_path):
    channels = lead(gaps=[(3, 9)]), lead("Abdomen 2")
    exported(path := tmp_path / "a.edf", *channels)
    path.write_bytes(path.read_bytes().replace(b"Abdomen 1", b"Thorax  1", 1))
    back = read_recording(path)
    assert (back.channels[0].name, back.channels[0].role) == ("Thorax  1", Role.CHEST)
    assert_same(back, channels)


@pytest.mark.parametrize("ending", HEADED)
def test_what_was_clipped_reads_as_clipped_and_nothing_else(tmp_path, ending):
    values = np.minimum(lead().read(), 41.23456789)
    channel = Channel.from_array("Abdomen", "abdominal", 250, "uV", values)
    (back,) = exported(
        tmp_path / f"a{ending}", replace(channel, limits=(-99, values.max()))
    ).channels
    low, high = back.limits
    np.testing.assert_array_equal(back.read() >= high - 1e-9, values == values.max())
    assert back.read().min() > low + 1


def test_resampling_for_wfdb_clips_no_peak(tmp_path):
    slow = Channel.from_array("Abdomen 2", "abdominal", 100, "uV", np.tile([1, 1, -1, -1], 100))
    back = exported(tmp_path / "a.hea", lead(count=4000, rate_hz=1000), slow)
    assert back.channels[1].read(1, 3).max() == pytest.approx(1.375, abs=0.01)


@pytest.mark.parametrize(("size", "offset"), [(1e-9, 0), (1e-6, 2e-3), (1e8, 0), (1, 8e6)])
def test_tiny_and_huge_values_keep_their_unit(tmp_path, size, offset):
    values = offset + size * lead().read()
    channel = Channel.from_array("Abdomen", "abdominal", 250, "V", values)
    for ending in HEADED:
        back = exported(tmp_path / f"a{ending}", channel)
        assert_same(back, [channel], size / 100)
        assert back.channels[0].unit == "V"
    np.testing.assert_allclose(in_pyedflib(tmp_path / "a.edf")[0][0], values, atol=size / 100)
    assert abs(wfdb.rdheader(str(tmp_path / "a")).baseline[0]) < 2**31


@pytest.mark.parametrize("year", [1904, 1970, 1984, 1985, 2084, 2085])
def test_the_start_and_its_zone_are_kept(tmp_path, year):
    start, notes = datetime(year, 12, 31, 23, 59, 59, 250_000), (Note(1.5, "turned"),)
    fields = {"start_time": start, "time_zone": "America/Argentina/Buenos_Aires", "notes": notes}
    write_archive(tmp_path / "a.h5", Recording((lead(),), **fields), Compression(iterations=0))
    backs = [exported(tmp_path / f"a{ending}", lead(), **fields) for ending in HEADED]
    for back in (*backs, read_recording(tmp_path / "a.h5")):
        assert (back.start_time, back.time_zone) == (start, fields["time_zone"])
    assert wfdb.rdheader(str(tmp_path / "a")).base_datetime == start
    assert in_pyedflib(tmp_path / "a.edf")[1] == [(1.5, -1, "turned")]
    edf = edfio.read_edf(tmp_path / "a.edf")
    assert edf.starttime == start.time()
    if year >= 1970:
        assert edf.recording.startdate == start.date()
        with pyedflib.EdfReader(str(tmp_path / "a.edf")) as reader:
            assert reader.getStartdatetime().date() == start.date()
            assert reader.starttime_subsecond == 2_500_000  # in units of 100 ns
    else:
        assert edf.local_recording_identification.startswith("Startdate X")


def test_an_older_export_still_has_its_gaps(tmp_path):
    digital = np.r_[np.arange(10), np.full(5, -32768), np.arange(235)].astype(np.int16)
    limits = {"physical_range": (-32767, 32767), "digital_range": (-32767, 32767)}
    signal = edfio.EdfSignal.from_digital(np.zeros(250, np.int16), 250, label="Abdomen", **limits)
    signal.digital[:] = digital
    annotations = [edfio.EdfAnnotation(0.5, 0.1, "BAD_gap")]
    edfio.Edf([signal], annotations=annotations).write(tmp_path / "a.edf")
    back = read_recording(tmp_path / "a.edf")
    np.testing.assert_array_equal(np.isnan(back.channels[0].read()), digital == -32768)
    assert back.notes == (Note(0.5, "BAD_gap", 0.1),)


def test_an_edf_export_is_not_held_in_memory(tmp_path):
    one = lead(count=3_600_000, rate_hz=1000)
    recording = Recording(tuple(replace(one, name=f"Abdomen {n}") for n in range(6)))
    tracemalloc.start()
    write_recording(tmp_path / "a.edf", recording)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < (tmp_path / "a.edf").stat().st_size / 2
