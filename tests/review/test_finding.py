"""A review and its recording find each other by content, and never another woman's."""

import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from builders import simulated
from fetoscope.base.progress import silent
from fetoscope.formats.reading import read_recording
from fetoscope.formats.signature import full_signature, matches, short_signature
from fetoscope.formats.writing import write_recording
from fetoscope.review.edits import editing
from fetoscope.review.labour.linking import load_for_labour
from fetoscope.review.session import IfChanged, Request, load, open_for_editing
from fetoscope.review.storage import index
from fetoscope.review.storage.likeness import Content
from fetoscope.review.storage.review_file import read_heading
from fetoscope.review.storage.source import OtherRecordingError, SourceChangedError
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Channel, Heart, Recording
from reviews import edited, marks_s, without_signature

KEEP = IfChanged.KEEP_EDITS
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def other_woman(tmp_path_factory):
    """With the same header, layout and length as `edf`."""
    path = tmp_path_factory.mktemp("other") / "other.edf"
    write_recording(path, simulated(seed=4, duration_s=30, ppg=True, fetal_uv=30))
    return path


@pytest.fixture
def as_a_colleague(tmp_path, monkeypatch):
    return lambda: monkeypatch.setenv("FETOSCOPE_HOME", str(tmp_path / "colleague"))


def opened(path, **request):
    with closing(open_for_editing(Request(path, **request))) as session:
        session.store.save(session.state)
        return marks_s(session), session.store.path, " ".join(session.notices)


def with_patient_edited(edf):
    raw = edf.read_bytes()
    edf.write_bytes(raw[:8] + b"X X X Anonymous".ljust(80) + raw[88:])


def cut_short(edf):
    edf.write_bytes(edf.read_bytes()[: edf.stat().st_size // 3])


def with_label_and_gain_edited(edf):
    raw = bytearray(edf.read_bytes().replace(b"Abdomen_1", b"Spare    ", 1))
    count = int(raw[252:256])
    raw[256 + 112 * count : 256 + 112 * count + 32] = b"9999    " * 4
    edf.write_bytes(raw)


@pytest.mark.parametrize("old", [False, True])
def test_a_renamed_recording_takes_its_review_along(edf, as_a_colleague, old):
    review = without_signature(edited(edf)) if old else edited(edf)
    as_a_colleague()
    marks, kept, notices = opened(renamed := edf.rename(edf.with_name("Zoë [1].EDF")))
    assert marks == [5] and "found by its content" in notices
    assert kept.name == "Zoë [1].EDF.review.h5" and not review.exists()
    assert opened(renamed) == ([5], kept, "")


def test_a_recording_moved_without_its_review_keeps_even_the_journals_edits(edf, tmp_path):
    edited(edf)
    with closing(open_for_editing(Request(edf))) as session:
        session.document.apply(editing.add_beat(session.state, Heart.FETAL, 7))
    moved = edf.rename(tmp_path / "moved.edf")
    assert marks_s(load_for_labour(moved, silent)) == [5, 7]
    assert opened(moved)[:2] == ([5, 7], tmp_path / "moved.edf.review.h5")
    assert not list(edf.parent.glob("simulated*"))


def test_the_index_names_no_file(edf, tmp_path):
    edited(edf)
    entries = list((tmp_path / "home/data/index").iterdir())
    assert {entry.read_text() for entry in entries} == {str(edf.parent.resolve())}
    assert not any("simulated" in entry.name for entry in entries)


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("by", ["recording", "review"])
def test_a_renamed_wfdb_record_is_unchanged(edf, as_a_colleague, old, by):
    header, renamed = edf.with_name("a.hea"), edf.with_name("longer.hea")
    write_recording(header, read_recording(edf))
    review = without_signature(edited(header)) if old else edited(header)
    renamed.write_bytes(b"longer" + header.read_bytes()[1:].replace(b"a.dat", b"longer.dat"))
    header.with_suffix(".dat").rename(renamed.with_suffix(".dat"))
    header.unlink()
    as_a_colleague()
    marks, _, notices = opened(renamed if by == "recording" else review)
    assert marks == [5] and "it is unchanged" in notices


@pytest.mark.parametrize("old", [False, True])
def test_a_review_finds_its_renamed_recording_past_another_womans(edf, other_woman, old):
    review = without_signature(edited(edf)) if old else edited(edf)
    renamed = edf.rename(edf.with_name("renamed.edf"))
    shutil.copy(other_woman, edf)
    assert load(Request(review)).state.source.path == renamed


def test_a_copy_starts_with_the_edits_and_leaves_the_originals_review_alone(edf):
    before = (review := edited(edf)).read_bytes()
    copy = Path(shutil.copy(edf, edf.with_name("copy.edf")))
    assert "starts from a copy" in opened(copy)[2]
    assert read_heading(edited(copy, 8)).id != read_heading(review).id
    assert opened(copy)[0] == [5, 8] and review.read_bytes() == before


def test_an_original_that_cannot_be_read_keeps_its_review(edf):
    review, copy = edited(edf), Path(shutil.copy(edf, edf.with_name("copy.edf")))
    edf.write_bytes(b"")
    assert opened(copy)[0] == [5] and review.exists()


def test_of_two_reviews_the_other_is_named_if_it_holds_more(edf, tmp_path):
    with closing(open_for_editing(Request(edited(edf)))) as session:
        session.save_as(second := tmp_path / "second opinion.review.h5")
    assert opened(edf)[2] == ""
    edited(second, 8)
    marks, _, notices = opened(edf)
    assert marks == [5] and notices.endswith(f"this one lacks: {second}")


def test_a_blank_review_does_not_hide_one_with_edits(edf, tmp_path):
    with closing(open_for_editing(Request(edf))) as session:
        session.save_as(mine := edf.with_name("mine.review.h5"))
    edited(mine)
    assert opened(edf)[:2] == ([5], mine)


def test_recordings_that_swapped_names_each_get_their_own(edf, other_woman, as_a_colleague):
    second, spare = Path(shutil.copy(other_woman, edf.parent)), edf.with_name("spare")
    edited(edf, 5), edited(second, 8)
    edf.rename(spare), second.rename(edf), spare.rename(second)
    as_a_colleague()
    for _ in range(2):
        assert (opened(edf)[0], opened(second)[0]) == ([8], [5])
    assert len(list(edf.parent.glob("*.review.h5"))) == 2


def test_among_many_reviews_few_are_opened(edf, other_woman, as_a_colleague, monkeypatch):
    theirs = edited(Path(shutil.copy(other_woman, edf.parent))).read_bytes()
    edited(edf)
    for number in range(2000):
        edf.with_name(f"{number}.edf").touch()
        edf.with_name(f"{number}.edf.review.h5").write_bytes(theirs)
    as_a_colleague()
    read = []
    monkeypatch.setattr(index, "read_heading", lambda p: read.append(p) or read_heading(p))
    monkeypatch.setattr(index, "_SCAN_S", 0.3)
    renamed = edf.rename(edf.with_name("renamed.edf"))
    assert opened(renamed)[0] == [5]
    assert len(read) < 2000
    first = len(read)
    opened(renamed)
    assert len(read) == first  # its own review is at hand
    index.scan_beside(Content.of(read_recording(renamed), silent), silent)
    assert len(read) == len(set(read)) > first


def test_a_search_that_runs_out_of_time_says_so(edf, as_a_colleague, monkeypatch):
    edited(edf)
    as_a_colleague()
    monkeypatch.setattr(index, "_SCAN_S", -1)
    assert "could not be searched" in opened(edf.rename(edf.with_name("renamed.edf")))[2]


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("change", [with_patient_edited, cut_short, with_label_and_gain_edited])
def test_the_same_recording_changed_may_keep_its_edits(edf, change, old):
    review = without_signature(edited(edf, analyse=True)) if old else edited(edf)
    change(edf)
    for path in (edf, review):
        with pytest.raises(SourceChangedError):
            open_for_editing(Request(path))
    assert opened(edf, if_changed=KEEP)[0] == [5]


def test_a_recording_that_grew_and_was_renamed_may_keep_its_edits(edf):
    whole = edf.read_bytes()
    cut_short(edf)
    edited(edf)
    edf.unlink()
    (final := edf.with_name("final.edf")).write_bytes(whole)
    with pytest.raises(SourceChangedError):
        open_for_editing(Request(final))
    assert opened(final, if_changed=KEEP)[0] == [5]


def test_another_rate_is_a_change_and_each_rate_keeps_its_review(edf):
    np.savetxt(table := edf.with_name("a.txt"), read_recording(edf).channels[0].read())
    edited(table, choices=ImportChoices(500))
    with pytest.raises(SourceChangedError):
        open_for_editing(Request(table, ImportChoices(250)))
    edited(table, 8, choices=ImportChoices(250), if_changed=IfChanged.START_ANEW)
    assert [opened(table, choices=ImportChoices(rate_hz))[0] for rate_hz in (500, 250)] == [
        [5],
        [8],
    ]


@pytest.mark.parametrize("old", [False, True])
def test_another_womans_file_never_gets_the_edits(edf, other_woman, tmp_path, as_a_colleague, old):
    review = without_signature(edited(edf, analyse=True)) if old else edited(edf)
    before, away = review.read_bytes(), edf.rename(tmp_path / "away.edf")
    shutil.copy(other_woman, edf)
    as_a_colleague()
    for source in (None, other_woman):
        for open_it in (load, open_for_editing):
            with pytest.raises(OtherRecordingError, match="the recording that"):
                open_it(Request(review, source=source, if_changed=KEEP))
    marks, kept, notices = opened(edf, if_changed=KEEP)
    assert marks == [] and "of another recording" in notices and review.read_bytes() == before
    assert opened(edf) == ([], kept, "") and opened(away)[0] == [5]


def test_an_old_review_with_no_analysis_cannot_vouch_for_a_changed_file(edf):
    review = without_signature(edited(edf))
    with_patient_edited(edf)
    with pytest.raises(OtherRecordingError, match="cannot be shown"):
        load(Request(review, if_changed=KEEP))


def test_a_released_review_knows_its_recording_by_the_mecg(edf, tmp_path):
    stored = shutil.copytree(STORED / "version-1", tmp_path / "stored")
    with_patient_edited(stored / "simulated.edf")
    with pytest.raises(SourceChangedError):
        open_for_editing(Request(stored / "simulated.edf"))
    with pytest.raises(OtherRecordingError):
        load(Request(stored / "simulated.edf.review.h5", source=edf))


def test_a_file_replaced_while_it_is_open_does_not_become_the_reviews(edf, other_woman, tmp_path):
    with closing(open_for_editing(Request(edf))) as session:
        shutil.copy(other_woman, edf)
        session.save_as(tmp_path / "later.h5")
    with pytest.raises(OtherRecordingError):
        load(Request(tmp_path / "later.h5"))


def test_what_any_two_files_may_share_is_no_likeness():
    def recording(seed):
        values = np.random.default_rng(seed).normal(size=30_000)
        values[:5000] = np.sin(np.arange(5000) / 7)  # the device's calibration
        rows = {"lead": values, "off": np.zeros(30_000), "count": np.arange(30_000) % 100}
        return Recording(
            tuple(Channel.from_array(n, "abdominal", 1000, "µV", row) for n, row in rows.items())
        )

    stored = short_signature(first := recording(1))
    assert matches(stored, full_signature(replace(first, channels=first.channels[::-1])))
    assert not matches(stored, full_signature(recording(2)))


def test_a_signature_stays_what_stored_files_hold():
    assert short_signature(read_recording(STORED / "version-1/simulated.edf"))[-1] == (
        "2aafa466",
        "d2b17928",
        "c75f1f48",
    )
