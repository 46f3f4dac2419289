"""The groups of the list, and the banner's one line."""

from dataclasses import replace

import pytest

from fetoscope.clinical.events import Kind
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.review.document import Document
from fetoscope.review.edits import editing, judging
from fetoscope.review.state import ReviewState
from fetoscope.review.words.finding_groups import grouped
from fetoscope.review.words.finding_words import title_of
from fetoscope.review.words.headline import Severity, headline
from fetoscope.values.recording import Beats, Heart
from handmade import monitored, state_with, train, twins, with_early_beats


def test_groups_are_counted_and_ordered_and_keep_their_keys():
    document = Document(monitored(falls=[(300, 60, 30), (900, 200, 40)], contractions_s=[1500]))
    falls, contractions = grouped(document.state)
    assert (falls.title, falls.count, falls.unsettled) == ("Decelerations", 2, 2)
    assert falls.summary.startswith("1 prolonged, 1 variable, longest 3 min")
    assert title_of(document.state, falls.findings[0]) == "Variable deceleration"
    document.apply(judging.confirm(document.state, falls.findings[:1]))
    assert grouped(document.state)[0].unsettled == 1
    document.apply(judging.reject(document.state, falls.findings))
    first, last = grouped(document.state)
    assert (first.key, last.key) == (contractions.key, falls.key)
    assert (last.count, len(last.findings), last.summary) == (0, 2, "2 rejected")


def test_each_twin_has_its_own_group_of_early_beats():
    state = state_with(
        fetal=with_early_beats(train(140), [20]),
        fetal_b=with_early_beats(train(120), [20, 23, 60]),
    )
    assert [(g.title, g.count, g.summary) for g in grouped(state)] == [
        ("B: Early beats", 2, "3 early beats"),
        ("A: Early beats", 1, "1 early beat"),
    ]


def test_a_real_arrhythmia_is_a_few_groups_under_a_warning(data):
    recording = read_recording(data / "nifeadb" / "ARR_07.hea")
    state = ReviewState(recording, run_method(recording))
    groups, banner = grouped(state), headline(state)
    assert len(groups) <= 5 and groups[0].title.startswith("Early beats") and groups[0].count > 80
    assert banner.severity == Severity.WARNING and banner.text.startswith("Irregular rhythm in")


@pytest.mark.parametrize(
    ("make", "severity", "text", "kind"),
    [
        (lambda: replace(state_with(), analysis=None), "NOTE", "Not analysed", None),
        (lambda: state_with(fetal=Beats.certain()), "ALARM", "No fetal signal", Kind.SIGNAL_LOSS),
        (lambda: state_with(1, fetal=Beats.certain()), "WARNING", "Too short", None),
        (lambda: monitored(level_bpm=0), "ALARM", "No fetal signal", Kind.SIGNAL_LOSS),
        (state_with, "NOTE", "Class not assessable", None),
        (monitored, "NONE", "No findings", None),
        (lambda: monitored(falls=[(600, 50, 30)]), "NOTE", "Variable dec", Kind.DECELERATION),
        (lambda: monitored(falls=[(600, 200, 30)]), "WARNING", "Prolonged dec", Kind.DECELERATION),
        (lambda: monitored(falls=[(600, 340, 45)]), "ALARM", "Pathological", Kind.DECELERATION),
        (lambda: state_with(fetal=train(230)), "ALARM", "The median rate is 2", Kind.FAST_RUN),
        (twins, "WARNING", "Unattributed", Kind.UNATTRIBUTED),
        (lambda: twins(b_bpm=60), "ALARM", "B: The median rate", Kind.SLOW_RUN),
        (
            lambda: state_with(720, fetal=with_early_beats(train(140, 0, 720), range(5, 1600, 6))),
            "WARNING",
            "Irregular rhythm in 16% of intervals",
            Kind.IRREGULAR_RHYTHM,
        ),
    ],
)
def test_the_headline(make, severity, text, kind):
    banner = headline(make())
    assert (banner.severity.name, banner.finding and banner.finding.kind) == (severity, kind)
    assert banner.text.startswith(text) and len(banner.text) <= 70


def test_the_clinicians_class_leads_but_hides_no_finding():
    document = Document(monitored(falls=[(600, 340, 45)]))
    document.apply(editing.set_detail(document.state, "figo_class", "normal"))
    assert headline(document.state).text.startswith("Prolonged deceleration at 10:00")
    document.apply(judging.reject(document.state, document.state.findings))
    assert headline(document.state).text == "No findings left; the clinician's FIGO class is normal"
    document.apply(editing.set_detail(document.state, "figo_class", "pathological"))
    assert headline(document.state).severity == Severity.ALARM


def test_a_danger_in_the_second_twin_leads_to_its_own_finding():
    state = state_with(720, fetal=train(105, 0, 720), fetal_b=train(95, 0, 720))
    banner = headline(state)
    assert banner.text.startswith("B: Pathological") and banner.finding.fetus == Heart.FETAL_B
