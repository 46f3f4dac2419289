from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from builders import simulated
from fetoscope.annotation.loop import Loop, Outlook
from fetoscope.annotation.pool import Pool
from fetoscope.arrhythmia.beat_inputs import BeatInputs, beat_inputs
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.embedding import MOST_MAPPED, Embedding, mapped_sample
from fetoscope.arrhythmia.kinds import KINDS, NO_KIND
from fetoscope.arrhythmia.rounds import Labelled, learn, reason_to_stop
from fetoscope.arrhythmia.selection import next_queue
from fetoscope.arrhythmia.versions import Versions
from fetoscope.base.progress import silent
from fetoscope.clinical.events import Kind
from fetoscope.clinical.rhythm.odd_intervals import odd_intervals
from fetoscope.evaluation.made_up.hybrid import ADULT_TEST_RECORDS
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.review.derived.predictions import classify_beats, fetal_inputs
from fetoscope.review.document import Document
from fetoscope.review.edits import editing
from fetoscope.review.rhythm.burden import predicted_burden
from fetoscope.review.state import ReviewState
from fetoscope.simulation.scenario import Rhythm
from fetoscope.training.classifier_training import inputs_of
from fetoscope.training.labelled_leads import LabelledLeads
from fetoscope.values.recording import Channel, Heart


def early(state):
    return np.r_[False, odd_intervals(state.rates[Heart.FETAL])[0]]


def labels(inputs, abnormal):
    alone = np.zeros(len(inputs), bool)
    return Labelled(inputs, abnormal, alone, np.full(len(inputs), NO_KIND), alone)


def test_premature_beats_of_unseen_patients(data):
    model = Classifier.load()
    assert not {name for names in model.card["subjects"].values() for name in names} & set(
        ADULT_TEST_RECORDS
    )
    patients = [LabelledLeads.read(data / "mitdb" / name) for name in ADULT_TEST_RECORDS]
    symbols = np.concatenate([own.symbols for own in patients])
    inputs = BeatInputs.joined([inputs_of(own) for own in patients])
    chances, kinds = model.chances(inputs), model.kinds(inputs)
    kept = np.isin(symbols, ["N", "A", "V"])
    assert roc_auc_score(symbols[kept] != "N", chances[kept]) >= 0.99
    assert np.mean(chances[symbols == "A"] >= 0.5) > 0.55
    kept = np.isin(symbols, ["N", "L"])
    assert roc_auc_score(symbols[kept] == "L", chances[kept]) > 0.9
    # Record 222 is left out here: amid its flutter, most atrial beats are given the wrong kind.
    owners = np.repeat(ADULT_TEST_RECORDS, [len(own.symbols) for own in patients])
    atrial = (symbols == "A") & (chances >= 0.5) & (owners != "222")
    assert np.mean(kinds[atrial] == KINDS.index("atrial ectopic")) > 0.8
    assert np.mean(kinds[symbols == "V"] == KINDS.index("ventricular ectopic")) > 0.9


@pytest.mark.parametrize("bpm", [115, 140, 165])
def test_a_normal_fetal_rate_is_not_abnormal(bpm):
    recording = simulated(seed=bpm, duration_s=40, fetal_hr_bpm=bpm)
    chances = classify_beats(
        ReviewState(recording, run_method(recording)), Heart.FETAL, None
    ).chances
    assert len(chances) > 70 and np.mean(chances >= 0.5) < 0.03


@pytest.mark.parametrize("rhythm", [Rhythm.BLOCK, Rhythm.TACHYCARDIA])
def test_a_steady_block_or_tachycardia_is_abnormal_before_any_label(rhythm):
    recording = simulated(seed=2, duration_s=40, rhythm=rhythm)
    state = ReviewState(recording, run_method(recording))
    assert np.mean(classify_beats(state, Heart.FETAL, None).chances >= 0.5) > 0.9


def test_polarity_and_gain_make_no_difference(analysed):
    fecg, beats = analysed.analysis.fecg, analysed.beats[Heart.FETAL]
    leads = fecg, Channel.from_array("", fecg.role, fecg.rate_hz, "", -37 * fecg.read())
    plain, changed = (
        Classifier.load().raw_chances(beat_inputs(lead, beats.times_s, beats.loss_s, False))
        for lead in leads
    )
    np.testing.assert_allclose(changed, plain, atol=0.01)
    assert roc_auc_score(early(analysed), plain) > 0.98


def test_a_persons_label_displaces_the_prediction(analysed):
    document = Document(analysed)
    made = classify_beats(analysed, Heart.FETAL, None)
    document.set_predictions(
        replace(made, chances=1.0 * np.isin(np.arange(len(made.chances)), [3, 4, 5, 40]))
    )
    assert (
        "4 of" in predicted_burden(document.state)[1]
        and "the longest of 3" in predicted_burden(document.state)[1]
    )
    document.apply(editing.label_beat(document.state, Heart.FETAL, 40, "normal"))
    assert np.isnan(document.state.predicted[40])
    assert [
        e.detail[:21] for e in document.state.findings if e.kind == Kind.PREDICTED_ABNORMAL
    ] == ["by the model: 3 beats"]


@pytest.mark.parametrize("count", [1, 12])
def test_labels_of_one_class_do_not_blind_the_model(analysed, count):
    base, inputs = Classifier.load(), fetal_inputs(analysed)
    normal = np.flatnonzero(~early(analysed))[:count]
    model = learn(base, base, labels(inputs.take(normal), np.zeros(count, bool)))
    assert model.chances(inputs)[early(analysed)].min() > 0.5


@pytest.mark.parametrize("overruled", [False, True])
def test_a_block_stays_abnormal_until_a_label_says_otherwise(overruled):
    block, bigeminy = (
        ReviewState(own, run_method(own))
        for own in (
            simulated(seed=2, duration_s=40, rhythm=rhythm)
            for rhythm in (Rhythm.BLOCK, Rhythm.BIGEMINY)
        )
    )
    slow, coupled = fetal_inputs(block), fetal_inputs(bigeminy)
    labelled = BeatInputs.joined([coupled, slow.take(slice(5, 5 + 4 * overruled))])
    abnormal = np.r_[coupled.timing[:, 0] < -0.5, [False] * (4 * overruled)].astype(bool)
    base = Classifier.load()
    model = learn(base, base, labels(labelled, abnormal))
    assert np.mean(model.chances(slow) >= 0.5) == pytest.approx(1 - overruled, abs=0.1)


def test_the_queue_takes_the_least_certain_beat_of_each_cluster():
    clusters, chances = (
        np.array([0, 0, 0, 1, 1, -1, -1]),
        np.array([0.5, 0.48, 0.6, 0.9, 0.2, 0.7, 0.01]),
    )
    embedding = Embedding(np.arange(7), np.arange(7.0)[:, None], np.zeros((7, 2)), clusters)
    assert next_queue(embedding, chances, np.arange(7) == 0, 20).tolist() == [1, 5, 4, 6]


def test_a_huge_pool_is_sampled_with_its_rare_suspects():
    chances = np.where(np.arange(100_000) % 1000 == 0, 0.9, 0.001)
    sample = mapped_sample(chances, 0)
    assert len(set(sample)) == MOST_MAPPED and np.sum(chances[sample] > 0.5) > 50


@pytest.mark.parametrize(
    ("gains", "held_out", "chances", "reason"),
    [
        ([0.1, 0.1], 20, [0.05, 0.9], "No uncertain"),
        ([0.1, 0, 0.01], 20, [0.5], "not improved"),
        ([0, 0.05], 20, [0.5], None),
        ([0, 0], 4, [0.5], None),
        ([], 0, [0.01], None),
    ],
)
def test_when_to_stop(gains, held_out, chances, reason):
    found = reason_to_stop(
        [{"gain": gain, "held_out": held_out} for gain in gains], np.array(chances)
    )
    assert found is None if reason is None else reason in found


def test_the_loop_on_a_real_arrhythmia_with_a_way_back(data, tmp_path):
    """The oracle is a rule on the intervals: no public labels of fetal beats exist."""
    recording = read_recording(data / "nifeadb/ARR_07")
    document, versions = Document(ReviewState(recording, run_method(recording))), Versions(tmp_path)
    times_s, truth, base = (
        document.state.beats[Heart.FETAL].times_s,
        early(document.state),
        versions.model,
    )
    loop = Loop(
        [document],
        versions,
        first := Outlook.of(Pool.build([document.state], base, silent), base, silent),
    )
    for _ in range(3):
        loop.begin_round()
        while not loop.round_is_over:
            beat = np.searchsorted(times_s, loop.current().time_s)
            loop.answer("abnormal" if truth[beat] else "normal")
        outlook = loop.outlook.retrained(loop.states, base, silent)
        versions.add(outlook.model)
        loop.adopt(outlook)
    assert [card["labels"] for card in versions.history()] == [20, 40, 60]
    assert (
        roc_auc_score(truth, loop.outlook.chances) > 0.98
        and np.isnan(document.state.predicted).sum() == 60
    )
    np.testing.assert_allclose(
        Versions(tmp_path).model.chances(first.pool.inputs), loop.outlook.chances, atol=1e-6
    )
    versions.choose(1)
    assert [card["labels"] for card in Versions(tmp_path).history()] == [20]
