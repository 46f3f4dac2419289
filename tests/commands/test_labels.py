import json
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from fetoscope.review.document import Document
from fetoscope.review.labels.giving import label_group
from fetoscope.review.labels.sets import labels_of
from fetoscope.review.session import Request, Session, load, open_for_editing
from fetoscope.values.recording import Heart


@pytest.fixture
def reviews(analysed, tmp_path):
    """Of 20 beats, Ann calls the first 10 abnormal and Bo the first 5."""
    for who, abnormal in (("Ann", 10), ("Bo", 5)):
        with closing(Session(Document(replace(analysed)))) as session:
            for beats, label in ((np.arange(20), "normal"), (np.arange(abnormal), "abnormal")):
                session.document.apply(label_group(session.state, Heart.FETAL, beats, label, who))
            session.save_as(tmp_path / f"{who}.review.h5")
    return tmp_path / "Ann.review.h5", tmp_path / "Bo.review.h5"


def test_agreement_is_the_same_from_reviews_a_table_and_a_merged_review(
    fetoscope, reviews, tmp_path
):
    found = json.loads(fetoscope("agreement", *reviews, "--json"))
    (pair,) = found["pairs"]
    assert (pair["beats"], pair["share_alike"], pair["kappa"]) == (20, 0.75, 0.5)
    assert found["disputed"] == 5 and "kappa 0.50" in fetoscope("agreement", tmp_path)
    assert "40 labels of 1 recording" in fetoscope("merge", *reviews, "--out", tmp_path / "all.csv")
    said = fetoscope("merge", tmp_path / "all.csv", "--into", reviews[0], "--reviewer", "Cy")
    assert "20 labels added, 20 there already, 5 beats in dispute" in said
    assert load(Request(reviews[0])).state.audit[-1].user == "Cy"
    for source in (tmp_path / "all.csv", reviews[0]):
        assert json.loads(fetoscope("agreement", source, "--json")) == found


def test_merging_replaces_no_file_and_waits_for_an_open_review(fetoscope, reviews, tmp_path):
    (table := tmp_path / "mine.csv").write_text("mine")
    assert "exists" in fetoscope("merge", reviews[0], "--out", table, fails=True)
    assert "is no table of labels" in fetoscope("agreement", table, fails=True)
    with closing(open_for_editing(Request(reviews[0]))):
        assert "open elsewhere" in fetoscope("merge", reviews[1], "--into", reviews[0], fails=True)
    assert table.read_text() == "mine"


def test_a_merged_table_lends_no_id_to_the_labels_of_a_namesake(
    fetoscope, analysed, reviews, tmp_path
):
    rows = (f"{analysed.source.name},{1 + 0.37 * n:.2f},block,Di" for n in range(30))
    (old := tmp_path / "old.csv").write_text("recording,time_s,label,annotator\n" + "\n".join(rows))
    fetoscope("merge", reviews[1], old, "--out", both := tmp_path / "all.csv")
    assert "another recording" in fetoscope("merge", both, "--into", reviews[0], fails=True)
    assert {o.opinion.annotator for o in labels_of(load(Request(reviews[0])).state)} == {
        "Ann",
        "Bo",
    }
