from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from fetoscope.base.errors import FetoscopeError
from fetoscope.clinical.labour.observations import ROW_BY_KEY, Reading
from fetoscope.clinical.labour.partogram import care_guide_alerts, partograph_alerts
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.items import Contraction
from fetoscope.review.labour import course
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import Channel, Recording, Role

EVENING = datetime(2025, 3, 1, 23, 30)


def monitor(start, bpm=140.0, minutes=60):
    channel = Channel.from_array(
        "FHR", Role.FHR, 4, "bpm", bpm + 3 * np.sin(np.arange(240 * minutes) / 5)
    )
    return ReviewState(Recording((channel,), start_time=start))


def at(hours, key, value):
    return Reading(EVENING + timedelta(hours=hours), key, str(value))


@pytest.mark.parametrize(
    ("key", "quiet", "alerting"),
    [
        ("fetal_rate", [110, 159], [109, 160]),
        ("pulse", [60, 119], [59, 120]),
        ("systolic", [80, 139], [79, 140]),
        ("diastolic", [89], [90]),
        ("temperature", [35, 37.4], [34.9, 37.5]),
        ("contractions", [3, 5], [2, 6]),
        ("contraction_s", [20, 60], [19, 61]),
        ("deceleration", ["early", "variable"], ["late"]),
        ("fluid", ["clear", "meconium ++"], ["thick meconium", "blood"]),
        ("position", ["anterior"], ["posterior", "transverse"]),
        ("caput", ["++"], ["+++"]),
        ("moulding", ["++"], ["+++"]),
        ("protein", ["+"], ["++"]),
        ("acetone", ["+"], ["++"]),
        ("companion", ["yes", "declined"], ["no"]),
        ("posture", ["mobile"], ["supine"]),
    ],
)
def test_the_care_guides_rows(key, quiet, alerting):
    alerts = [
        ROW_BY_KEY[key].is_alert(ROW_BY_KEY[key].checked(str(value))) for value in quiet + alerting
    ]
    assert alerts == [False] * len(quiet) + [True] * len(alerting)


@pytest.mark.parametrize(("cm", "hours"), [(5, 6), (6, 5), (7, 3), (8, 2.5), (9, 2)])
def test_time_at_one_dilation(cm, hours):
    counts = [
        len(care_guide_alerts([at(0, "dilation", cm), at(hours + more, "dilation", cm)], True))
        for more in (-0.1, 0)
    ]
    assert counts == [0, 1]


@pytest.mark.parametrize(("first_birth", "hours"), [(True, 3), (False, 2), (None, 2)])
def test_the_second_stage(first_birth, hours):
    counts = [
        len(
            care_guide_alerts(
                [at(0, "stage", "pushing begins"), at(hours + more, "stage", "birth")], first_birth
            )
        )
        for more in (-0.1, 0)
    ]
    assert counts == [0, 1]


@pytest.mark.parametrize(
    ("hours", "texts"),
    [(2, []), (2.1, ["alert line"]), (5.9, ["alert line"]), (6, ["action line"])],
)
def test_the_alert_and_action_lines(hours, texts):
    alerts = partograph_alerts([at(0, "dilation", 4), at(hours, "dilation", 6)])
    assert [alert.text.rpartition("the ")[2] for alert in alerts] == texts


@pytest.mark.parametrize(
    "entered",
    [
        {"dilation": "11"},
        {"pulse": "fast"},
        {"temperature": "nan"},
        {"systolic": "80", "diastolic": "120"},
    ],
)
def test_an_impossible_observation_is_refused(entered):
    with pytest.raises(FetoscopeError):
        course.observe(monitor(EVENING), EVENING, entered)


def test_rates_are_derived_across_midnight_and_the_rest_stays_blank():
    readings = course.readings(monitor(EVENING))
    rates = [(f"{r.time:%d %H:%M}", r.value) for r in readings if r.key == "fetal_rate"]
    assert rates == [("01 23:45", "140"), ("02 00:15", "140")]
    assert {r.key for r in readings} == {"fetal_rate", "deceleration"} and all(
        r.derived_from for r in readings
    )


def test_derived_rows_and_contractions_follow_edits():
    document = Document(monitor(EVENING))
    document.apply(editing.mark_unreadable(document.state, 0, 1800))
    document.apply(editing.toggle_span(document.state, Contraction, 2000, 2060))
    assert [r.time.day for r in course.readings(document.state) if r.key == "fetal_rate"] == [2]
    assert [e.detail for e in document.state.ctg.of_kind("contraction")] == ["marked by hand"]


def test_one_labour_holds_several_recordings_but_not_another_patients():
    document, later = (
        Document(monitor(EVENING)),
        Document(monitor(EVENING + timedelta(hours=3), 120, 30)),
    )
    later.apply(
        course.observe(
            later.state, EVENING + timedelta(hours=3), {"dilation": "7", "temperature": "37,2"}
        )
    )
    for _ in range(2):
        document.apply(course.add_recording(document.state, "a", later.state, "b", "later.edf"))
    values = [r.value for r in course.readings(document.state) if r.key != "deceleration"]
    assert values == ["140", "140", "7", "37.2", "120"]
    for own, name in ((document, "One"), (later, "Another")):
        own.apply(course.set_patient_detail(own.state, "patient", name))
    with pytest.raises(FetoscopeError, match="another patient"):
        course.add_recording(document.state, "a", later.state, "b", "later.edf")
    with pytest.raises(FetoscopeError, match="cannot be one labour"):
        course.add_recording(
            document.state, "a", replace(monitor(EVENING + timedelta(days=30))), "c", ""
        )


@pytest.mark.parametrize(
    ("entered", "stored"),
    [("39+4", "39+4"), (" 39 + 4", "39+4"), ("39w4d", "39+4"), ("39", "39"), ("39+0", "39+0")],
)
def test_gestation_takes_weeks_and_days(entered, stored):
    (detail,) = course.set_patient_detail(monitor(EVENING), "gestation", entered).added
    assert detail.text == stored


@pytest.mark.parametrize("entered", ["39+7", "39.5", "60", "11+6", "39+", "+4", "394"])
def test_any_other_gestation_is_told_what_is_allowed(entered):
    with pytest.raises(FetoscopeError, match=r"12 to 46 and any days from 0 to 6, as 39 or 39\+4"):
        course.set_patient_detail(monitor(EVENING), "gestation", entered)
