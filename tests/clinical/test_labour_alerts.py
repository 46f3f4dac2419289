from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from fetoscope.clinical.labour.observations import ROW_BY_KEY
from fetoscope.review.document import Document
from fetoscope.review.labour import course
from fetoscope.review.labour.alerts import labour_alerts
from fetoscope.review.labour.demo_labour import DEMO_NAME
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Channel, Recording, Role

NINE = datetime(2025, 3, 1, 9)


def monitor(start=NINE, mother_bpm=None, bpm=140.0):
    channels = [
        Channel.from_array("FHR", Role.FHR, 4, "bpm", bpm + 3 * np.sin(np.arange(14400) / 5))
    ]
    if mother_bpm is not None:
        channels.append(Channel.from_array("MHR", Role.MHR, 4, "bpm", mother_bpm))
    return ReviewState(Recording(tuple(channels), start_time=start))


def observed(state, *entries):
    document = Document(state)
    for hours, values in entries:
        document.apply(course.observe(document.state, NINE + timedelta(hours=hours), values))
    return document.state


def test_the_worst_value_leads_and_the_latest_is_told():
    state = observed(
        monitor(),
        (0, {"systolic": "142", "diastolic": "80", "companion": "no"}),
        (1, {"systolic": "165", "diastolic": "112", "temperature": "38.4", "pulse": "121"}),
        (2, {"systolic": "130", "diastolic": "80"}),
    )
    assert [(own.text, own.severe) for own in labour_alerts(state)] == [
        (
            "Mother's blood pressure 165/112 mmHg at 10:00 h; also an alert at 09:00 h;"
            " last 130/80 mmHg at 11:00 h",
            True,
        ),
        ("Mother's temperature 38.4 °C at 10:00 h", True),
        ("Mother's pulse 121 bpm at 10:00 h", False),
        ("Companion: no at 09:00 h", False),
    ]


@pytest.mark.parametrize(
    ("key", "quiet", "alerting", "severe"),
    [
        ("systolic", "139", "159", "160"),
        ("systolic", "80", "140", "79"),
        ("diastolic", "89", "109", "110"),
        ("temperature", "37.4", "37.9", "38"),
        ("pulse", "119", "139", "140"),
        ("pulse", "60", "40", "39"),
        ("fetal_rate_b", "110", "100", "99"),
    ],
)
def test_what_is_severe(key, quiet, alerting, severe):
    found = [labour_alerts(observed(monitor(), (0, {key: v}))) for v in (quiet, alerting, severe)]
    assert [[own.severe for own in each] for each in found] == [[], [False], [True]]


def test_every_row_that_can_alert_does_so_briefly():
    rows = [row for row in ROW_BY_KEY.values() if row.normal or row.alerting]
    values = {row.key: f"{row.normal[1]:g}" if row.normal else row.alerting[0] for row in rows}
    state = observed(monitor(), (0, {"dilation": "5"}), (30, values | {"dilation": "5"}))
    found = labour_alerts(state)
    keys = set(values) - {"systolic", "diastolic"} | {"pressure", "dilation"}
    assert {own.key for own in found} == keys
    assert all(len(own.brief) < 65 and "15:00 h on day 2" in own.text for own in found)


@pytest.mark.parametrize(("start", "when"), [(NINE, "09:45 h"), (None, "45:00 of the recording")])
def test_ten_minutes_of_her_fast_pulse_are_not_averaged_away(start, when):
    bpm = np.full(14400, 80.0)
    bpm[40 * 240 : 50 * 240] = 125
    (alert,) = labour_alerts(monitor(start, bpm, 150))
    assert alert.text == f"Mother's pulse 125 bpm at {when} (derived)"


def test_a_moment_of_her_channel_is_no_pulse():
    bpm = np.full(14400, np.nan)
    bpm[100:140] = 170
    assert labour_alerts(monitor(NINE, bpm)) == []


def test_a_linked_recording_brings_its_alerts():
    earlier = monitor(NINE - timedelta(hours=2), np.full(14400, 130.0), 170)
    earlier = observed(earlier, (-2, {"temperature": "38.4"}))
    document = Document(monitor())
    document.apply(course.add_recording(document.state, "a", earlier, "b", "earlier.edf"))
    assert [own.key for own in labour_alerts(document.state)] == [
        "temperature", "pulse", "fetal_rate",
    ]  # fmt: skip


def test_the_demos_observations_are_simulated_and_give_way_to_a_persons():
    source = replace(monitor().source, path=Path(DEMO_NAME), simulated=True)
    given = [own for own in course.readings(ReviewState(source)) if not own.derived_from]
    assert [own.value for own in given if own.key == "dilation"] == ["2", "4", "6", "8", "9"]
    assert all(own.simulated and ROW_BY_KEY[own.key].checked(own.value) for own in given)
    assert len({(own.time, own.key) for own in given}) == len(given)
    state = observed(ReviewState(source), (0.25, {"dilation": "10", "systolic": "131"}))
    late = [r for r in course.readings(state) if r.time >= NINE]
    shown = [(r.value, r.simulated) for r in late if r.key in ("dilation", "systolic", "diastolic")]
    assert shown == [("10", False), ("131", False)] and len(state.items) == 2
    for other in (replace(source, simulated=False), replace(source, path=Path("mine.edf"))):
        assert not any(own.simulated for own in course.readings(ReviewState(other)))
