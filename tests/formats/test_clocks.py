"""Every kind of clock, with and without lost packets, gives each sample its true place."""

import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fetoscope.base.errors import FetoscopeError, RateNeededError
from fetoscope.base.progress import silent
from fetoscope.formats.tables.interpreting import recording_of
from fetoscope.formats.tables.table import Column, Table
from fetoscope.values.choices import Guess, ImportChoices
from fetoscope.values.samples import ArraySamples, Spool
from tables import kept_packets, leads, read_text, table_text

RATES = st.sampled_from([125, 200, 250, 256, 300, 360, 500, 1000, 2048])
SEEDS = st.integers(0, 10_000)
LOSSES = st.sampled_from([0, 0.01, 0.15, 0.3])
N = np.arange(5000)
LEAD = leads(5000)[0]


def interpreted(values, stated_hz=None, **columns):
    """A column's name is followed by its unit, as `time_ms`."""
    choices = columns.pop("choices", ImportChoices())
    made = [
        Column(*name.partition("_")[::2], ArraySamples(np.asarray(own, float)))
        for name, own in (columns | {"Abdomen_uV": values}).items()
    ]
    return recording_of([Table("test", tuple(made), stated_hz)], choices, silent)


def assert_in_place(recording, values, kept, rate_hz):
    lead = recording.channels[-1]
    assert lead.rate_hz == rate_hz
    np.testing.assert_array_equal(lead.read(), np.where(kept, values, np.nan))
    lost = [text for text in recording.warnings if f"lacks {np.sum(~kept)} sample" in text]
    assert len(recording.warnings) == len(lost) == (not np.all(kept))


@settings(max_examples=60, derandomize=True)
@given(
    RATES,
    st.sampled_from([("us", 1e-6), ("ms", 1e-3), ("s", 1), ("mins", 60), ("h", 3600)]),
    st.sampled_from([0, 432.1, 86390]),
    st.integers(1, 50),
    LOSSES,
    SEEDS,
)
def test_a_sample_clock_in_any_unit(rate_hz, unit, begin_s, packet, share, seed):
    kept = kept_packets(len(N), packet, share, seed)
    times = (begin_s + N / rate_hz).round(6) / unit[1]
    recording = interpreted(LEAD[kept], **{f"time_{unit[0]}": times[kept]})
    assert_in_place(recording, LEAD, kept, rate_hz)


@settings(max_examples=60, derandomize=True)
@given(st.sampled_from([16, 200, 256, 65536, 2**40]), st.integers(1, 3), LOSSES, SEEDS)
def test_a_counter_that_wraps_at_any_size(span, packet, share, seed):
    kept = kept_packets(len(N), packet, min(share, 0.15), seed)
    counts = (N + span - 2500) % span if span < 2**40 else N
    assert_in_place(interpreted(LEAD[kept], 250, a=counts[kept]), LEAD, kept, 250)


@settings(max_examples=60, derandomize=True)
@given(RATES, st.sampled_from([1, 10, 25, 60]), LOSSES, st.booleans(), SEEDS)
def test_arrival_stamps_with_a_counter(rate_hz, packet, share, long_pause, seed):
    rows = np.arange(30 * rate_hz)
    values, kept = leads(len(rows))[0], kept_packets(len(rows), packet, min(share, 0.15), seed)
    kept[1200:2400] &= not long_pause  # more than a turn of the counter
    delays_s = np.random.default_rng(seed).exponential(0.003, len(rows))[rows // packet]
    stamps_s = 1.7e9 + np.maximum.accumulate((rows // packet + 1) * packet / rate_hz + delays_s)
    recording = interpreted(values[kept], a=rows[kept] % 256, timestamp=stamps_s[kept])
    assert_in_place(recording, values, kept, rate_hz)


@settings(max_examples=40, derandomize=True)
@given(st.sampled_from([20, 50, 120]), st.sampled_from([0, 0.1]), SEEDS)
def test_bursts_with_no_counter_are_placed_within_their_jitter(packet, share, seed):
    rows = np.arange(15_000)
    kept = kept_packets(len(rows), packet, share, seed)
    delays_s = np.random.default_rng(seed).exponential(0.002, len(rows))[rows // packet]
    stamps_s = (rows // packet) * packet / 250 + delays_s + rows % packet * 2e-5
    lead = interpreted(leads(len(rows))[0][kept], time_s=stamps_s[kept]).channels[0]
    assert lead.rate_hz == 250
    assert np.abs(np.flatnonzero(np.isfinite(lead.read())) - rows[kept]).max() <= (
        4 if share else 0
    )


STAMPED = {
    "jitter that steps back": lambda t: t + np.random.default_rng(1).normal(0, 0.002, len(t)),
    "whole seconds": lambda t: np.floor(t + 0.4),
    "the ticks of Windows": lambda t: np.ceil((N // 10 + 1) * 10 / 250 * 64) / 64,
    "a stall that is caught up": lambda t: np.where((t > 5) & (t < 7), 7, t),
    "one stray stamp": lambda t: np.where(N == 777, 9e5, t),
    "seconds of the day over midnight": lambda t: (t + 86390) % 86400,
    "some stamps missing": lambda t: np.where(N % 10, np.nan, t),
}


@pytest.mark.parametrize("how", STAMPED)
def test_stamps_that_hide_no_loss_give_no_gap(how):
    assert_in_place(interpreted(LEAD, time_s=STAMPED[how](N / 250)), LEAD, N >= 0, 250)


def test_a_timer_that_overflows():
    assert_in_place(interpreted(LEAD, time_ms=(4 * N + 60_000) % 65536), LEAD, N >= 0, 250)


def test_short_takes_with_long_pauses_are_no_bursts():
    kept = np.arange(100_000) % 10_000 < 500
    kept[-500:], values = True, leads(100_000)[0]
    recording = interpreted(values[kept], time_s=np.flatnonzero(kept) / 250)
    assert_in_place(recording, values, kept, 250)


def test_gaps_keep_their_places_through_a_long_file():
    rows = np.arange(400_000)
    values, kept = leads(len(rows))[0], kept_packets(len(rows), 7, 0.05)
    assert_in_place(interpreted(values[kept], time_s=rows[kept] / 500), values, kept, 500)


def test_a_counter_of_packets_counts_all_their_samples():
    kept = kept_packets(len(N), 10, 0.1)
    assert_in_place(interpreted(LEAD[kept], 250, packet=N[kept] // 10 % 256), LEAD, kept, 250)


@pytest.mark.parametrize("clock", ["counter", "time_s"])
def test_a_packet_that_came_twice_is_read_once(clock):
    rows = np.r_[:1000, 990:5000]
    recording = interpreted(
        LEAD[rows], 250, **{clock: rows % 256 if clock == "counter" else rows / 250}
    )
    np.testing.assert_array_equal(recording.channels[-1].read(), LEAD)
    assert recording.warnings == ("The file holds 10 rows twice; each is read once",)


def test_a_late_packet_goes_to_its_place():
    rows = np.r_[:1000, 1010:1020, 1000:1010, 1020:5000]
    assert_in_place(interpreted(LEAD[rows], 250, counter=rows % 256), LEAD, N >= 0, 250)


def test_a_clock_that_is_set_back_keeps_the_order_and_says_so():
    recording = interpreted(LEAD, time_s=N / 250 + 7200 - 3600 * (N >= 2500))
    np.testing.assert_array_equal(recording.channels[0].read(), LEAD)
    assert "steps back 1 time, first at 0:10" in recording.warnings[0]
    assert [note.time_s for note in recording.notes] == [10]


def test_a_counter_that_the_clock_belies_is_not_believed():
    trial = np.concatenate([np.arange(length) for length in (250, 250, 180, 250, 140) * 5])[:5000]
    assert_in_place(interpreted(LEAD, trial=trial, time_s=N / 250), LEAD, N >= 0, 250)


def test_losses_too_small_for_arrival_stamps_to_show_are_warned_of():
    kept = kept_packets(len(N), 1, 0.15)
    stamps_s = (N / 250 + np.random.default_rng(0).normal(0, 0.004, len(N)))[kept]
    for stated_hz in (None, 250):
        recording = interpreted(LEAD[kept], stated_hz, time_s=stamps_s)
        assert "missing at unknown places" in recording.warnings[-1]
        assert Guess.RATE in recording.guesses


def test_a_file_in_reverse_order_is_refused():
    with pytest.raises(FetoscopeError, match="from the latest to the earliest"):
        interpreted(LEAD, time_s=N[::-1] / 250)


def test_a_given_rate_overrides_the_clock_and_keeps_its_gaps():
    kept = kept_packets(len(N), 10, 0.1)
    recording = interpreted(LEAD[kept], time_s=N[kept] / 250, choices=ImportChoices(500))
    np.testing.assert_array_equal(recording.channels[0].read(), np.where(kept, LEAD, np.nan))
    assert recording.duration_s == 10 and "gives 250 Hz; the 500 Hz" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "times"),
    [("time_ticks", N / 250), ("time", 4 * N), ("time", N / 250 / 60), ("time", N / 4)],
)
def test_a_unit_in_doubt_is_asked_about(name, times):
    with pytest.raises(RateNeededError, match="--time-unit"):
        interpreted(LEAD, **{name: times})
    assert interpreted(LEAD, **{name: times}, choices=ImportChoices(250)).duration_s == 20


def test_seconds_that_are_only_likely_are_a_guess_until_chosen():
    assert Guess.TIME_UNIT in interpreted(LEAD, time=N / 250).guesses
    chosen = interpreted(LEAD, time=4 * N, choices=ImportChoices(time_unit="ms"))
    assert (chosen.duration_s, chosen.guesses, chosen.warnings) == (20, set(), ())


BEGAN = datetime(2024, 7, 13, 23, 59, 50)
WRITTEN = {
    "%H:%M:%S.%f": None,
    "%M:%S.%f": None,
    "%I:%M:%S.%f %p": None,
    "%Y-%m-%d %H:%M:%S.%f": BEGAN,
    "%d.%m.%Y %H:%M:%S.%f": BEGAN,
    "%m/%d/%Y %I:%M:%S.%f %p": BEGAN,
    "%Y-%m-%dT%H:%M:%S.%f+02:00": BEGAN,
    "%Y-%m-%dT%H:%M:%S.%fZ": BEGAN + timedelta(hours=2),
    "%d-%b-%Y %H:%M:%S.%f": BEGAN,
    "%d/%m/%Y,%H:%M:%S.%f": BEGAN,
}


@pytest.mark.parametrize("pattern", WRITTEN)
def test_a_written_clock_over_midnight(tmp_path, pattern):
    kept = kept_packets(len(N), 10, 0.05)
    kept[2490:2510] = False
    stamps = [(BEGAN + timedelta(seconds=n / 250)).strftime(pattern) for n in N[kept].tolist()]
    heading = "Date," * ("," in pattern) + "Time,Abdomen (uV)"
    recording = read_text(tmp_path, table_text(heading, stamps, LEAD[kept]), zone="Europe/Paris")
    assert_in_place(recording, LEAD, kept, 250)
    assert recording.start_time == WRITTEN[pattern]


@pytest.mark.parametrize("per_second", [1, 1e3, 1e6])
def test_unix_time_becomes_the_wards(tmp_path, ward_in_tokyo, per_second):
    text = table_text("stamp,Abdomen (uV)", (1_700_000_000 + N / 250) * per_second, LEAD)
    recording = read_text(tmp_path, text)
    assert recording.start_time.isoformat(" ", "seconds") == "2023-11-15 07:13:20"
    assert (recording.time_zone, recording.duration_s) == ("UTC+09:00", 20)
    with pytest.raises(FetoscopeError, match="no time zone is named 'Mars'"):
        read_text(tmp_path, text, zone="Mars")


@pytest.mark.parametrize("offset_uv", [0, 20_000])
@pytest.mark.parametrize("clock_too", [False, True])
def test_packets_written_as_zeros_are_missing(tmp_path, offset_uv, clock_too):
    kept, values = kept_packets(len(N), 1 if offset_uv else 5, 0.1), leads(5000) + offset_uv
    clocks = np.array([100 + N / 250, N % 256]) * (kept if clock_too else 1)
    recording = read_text(
        tmp_path, table_text("t (s),n,Abd 1 (uV),Abd 2 (uV)", *clocks, *values * kept)
    )
    np.testing.assert_array_equal(recording.channels[-1].read(), np.where(kept, values[1], np.nan))
    assert len(recording.warnings) == 1 and f"{np.sum(~kept)} samples" in recording.warnings[0]


def test_zeros_that_a_signal_passes_through_or_rests_at_are_samples():
    for values in (np.round(LEAD / 10), np.round(100 * np.sin(N / 20) ** 30)):
        assert_in_place(interpreted(values, 250), values, N >= 0, 250)


def test_memory_does_not_grow_with_the_length():
    def peak_bytes(count):
        spool = Spool(2, np.float64)
        for start in range(0, count, 5000):
            spool.append(np.c_[(start + N) / 1000, LEAD])
        columns = Column("time", "s", spool.column(0)), Column("Abd", "uV", spool.column(1))
        tracemalloc.start()
        try:
            recording = recording_of([Table("test", columns)], ImportChoices(), silent)
            assert recording.duration_s == count / 1000
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(3_600_000) < 1.1 * peak_bytes(1_200_000)


def test_a_few_bursts_are_enough_and_an_infinite_stamp_does_no_harm():
    rows = N[:700]
    stamps_s = np.where(rows, 1.7e9 + (rows // 120 + 1) * 0.48 + rows % 120 * 2e-5, np.inf)
    assert_in_place(interpreted(LEAD[:700], timestamp=stamps_s), LEAD[:700], rows >= 0, 250)


def test_of_two_counters_the_one_that_misses_packets_is_read():
    kept = kept_packets(len(N), 10, 0.1)
    recording = interpreted(LEAD[kept], 250, packet=N[kept] // 10, sample=N[kept] % 10)
    assert_in_place(recording, LEAD, kept, 250)


def test_a_counter_in_hexadecimal_with_one_garbled_count(tmp_path):
    kept = N // 10 != 300
    counts = [f"0x{n:02X}" for n in np.where(N == 184, 7, N % 256)[kept]]
    recording = read_text(tmp_path, table_text("counter,Abd (uV)", counts, LEAD[kept]), rate_hz=250)
    assert_in_place(recording, LEAD, kept, 250)


def test_zeros_in_one_lead_on_an_offset_are_missing(tmp_path):
    kept, values = kept_packets(len(N), 25, 0.1), (leads(5000) + 20_000).round(2)
    text = table_text("Abd 1 (uV),Abd 2 (uV)", values[0], values[1] * kept)
    recording = read_text(tmp_path, text, rate_hz=250)
    assert [np.isnan(c.read()).sum() for c in recording.channels] == [0, np.sum(~kept)]
    assert recording.warnings[0].startswith("Abd 2 is written as 0")


def test_empty_lines_in_a_lone_column_are_counted_as_lost_unless_it_is_double_spaced(tmp_path):
    kept = kept_packets(len(N), 10, 0.1)
    recording = read_text(
        tmp_path, table_text("Abd (uV)", np.where(kept, LEAD.astype(str), "")), rate_hz=250
    )
    np.testing.assert_array_equal(recording.channels[0].read(), np.where(kept, LEAD, np.nan))
    assert f"value for {np.sum(~kept)} samples" in recording.warnings[0]
    spaced = table_text("Abd (uV)", LEAD).replace("\n", "\n\n")
    assert_in_place(read_text(tmp_path, spaced, rate_hz=250), LEAD, N >= 0, 250)
