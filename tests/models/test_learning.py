"""What the base model knows of rhythms and kinds, and what rounds add to it."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from fetoscope.arrhythmia.beat_inputs import BeatInputs, beat_inputs
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.kinds import KINDS, NO_KIND
from fetoscope.arrhythmia.rounds import Labelled, learn
from fetoscope.arrhythmia.versions import Versions
from fetoscope.base.errors import FetoscopeError
from fetoscope.benchmarks.cases.oracle_sets import OracleSet
from fetoscope.benchmarks.oracle_loop import as_the_annotator, at_random, oracle_rounds
from fetoscope.evaluation.made_up.sped_up import sped_up_pregnancy
from fetoscope.evaluation.matching import match_beats
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.networks.weights import read_weights, write_weights
from fetoscope.training.classifier_training import inputs_of, lessons_of, trained
from fetoscope.training.labelled_leads import LabelledLeads
from fetoscope.values.recording import Channel, Heart, Role

STORED = Path(__file__).parents[1] / "stored"
ATRIAL, VENTRICULAR, TACHYCARDIA, BLOCK = range(len(KINDS))


def train(cycles, wide=False, seed=0):
    """A fetus's beats after these intervals, in cycles of 140 bpm."""
    rng = np.random.default_rng(seed)
    times_s = 1 + np.cumsum(np.multiply(cycles, 0.43) + rng.normal(0, 0.003, len(cycles)))
    clock_s = np.arange(round(500 * (times_s[-1] + 1))) / 500
    values = rng.normal(0, 0.02, len(clock_s))
    for time_s, odd in zip(times_s, np.broadcast_to(wide, len(times_s)), strict=True):
        near = slice(round(500 * time_s) - 150, round(500 * time_s) + 150)
        waves = (
            [(0, 0.016, 1.2), (0.12, 0.03, -0.4)]
            if odd
            else [(-0.09, 0.012, 0.12), (0, 0.006, 1), (0.015, 0.005, -0.3), (0.14, 0.025, 0.15)]
        )
        for at_s, width_s, size in waves:
            values[near] += size * np.exp(-(((clock_s[near] - time_s - at_s) / width_s) ** 2) / 2)
    lead = Channel.from_array("", Role.OTHER, 500.0, "µV", values)
    return beat_inputs(lead, times_s, np.empty((0, 2)), False)


def labels(inputs, abnormal, kind=NO_KIND, held_out=False, grouped=False):
    columns = abnormal, held_out, kind, grouped
    return Labelled(inputs, *(np.broadcast_to(own, len(inputs)) for own in columns))


@pytest.fixture(scope="module")
def base():
    return Classifier.load()


@pytest.mark.parametrize(
    ("pattern", "wide", "kind"),
    [
        ([1.3, 0.65], False, ATRIAL),
        ([1.2, 0.7, 0.7, 0.7], False, ATRIAL),  # with 1.4, it would be a dropped beat
        ([1.3, 0.7], True, VENTRICULAR),
        ([1.3, 1, 0.7, 0.7, 0.7, 0.7], True, VENTRICULAR),
    ],
)
def test_early_beats_are_found_where_they_are_the_commonest(base, pattern, wide, kind):
    early = (cycles := np.tile(pattern, 30)) < 0.9
    inputs = train(cycles, early & wide)
    assert np.mean((base.chances(inputs) >= 0.5) == early) > 0.95
    assert np.mean(base.kinds(inputs)[early] == kind) > 0.95


def test_beats_between_dropped_ones_are_not_early(base):
    assert np.mean(base.chances(train(np.tile([1, 1, 1, 2], 30))) >= 0.5) < 0.05


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_few_beats_are_enough(base, count):
    assert np.all(base.chances(train(np.ones(count))) < 0.5)


def test_a_rate_has_no_kind_until_a_label_gives_it(base):
    fast, slow = train(np.full(60, 0.55)), train(np.full(60, 2.3))
    assert np.all(base.kinds(BeatInputs.joined([fast, slow])) == NO_KIND)
    model = learn(base, base, labels(fast.take(slice(5, 8)), True, TACHYCARDIA))
    assert np.all(model.kinds(fast) == TACHYCARDIA) and np.all(model.kinds(slow) == NO_KIND)


def test_labels_overrule_the_kind_that_the_base_model_gives(base):
    early = (cycles := np.tile([1, 1, 1, 0.65, 1.2], 30)) < 0.9
    beats = train(cycles, early).take(early)
    model = learn(base, base, labels(beats.take(slice(8)), True, ATRIAL))
    assert np.all(base.kinds(beats) == VENTRICULAR) and np.mean(model.kinds(beats) == ATRIAL) > 0.9


def test_a_held_out_label_teaches_the_model_but_not_its_validation(base):
    slow = train(np.full(60, 2.3))
    model = learn(base, base, labels(slow.take(slice(5, 11)), False, held_out=True))
    assert model.chances(slow).max() < 0.5 and model.card["validation"] == 0
    np.testing.assert_allclose(model.raw_chances(slow), base.chances(slow))


def test_thousands_of_grouped_labels_teach_but_do_not_drown_single_ones(base):
    early = (cycles := np.tile([1, 1, 1, 0.65, 1.2], 600)) < 0.9
    inputs = train(cycles)
    swept = learn(base, base, labels(inputs, False, grouped=True))
    assert np.mean(swept.chances(inputs)[early] >= 0.5) < 0.1
    single = np.isin(np.arange(len(cycles)), np.flatnonzero(early)[5:8])
    mended = learn(base, base, labels(inputs, single, grouped=~single))
    assert np.mean((mended.chances(inputs) >= 0.5) == early) > 0.99
    assert len(mended.correction.places) < 210 and mended.card["labels"] == len(cycles)


def test_labels_of_one_fetus_neither_blind_nor_alarm_the_model_for_another(base):
    early = (cycles := np.tile([1, 1, 1, 0.65, 1.2], 30)) < 0.9
    hers, another = train(cycles, wide=True), train(cycles, seed=1)
    for abnormal in (False, True):
        model = learn(base, base, labels(hers.take(slice(100)), abnormal))
        assert np.mean((model.chances(hers)[100:] >= 0.5) == abnormal) > 0.95
        assert np.mean((model.chances(another) >= 0.5) == early) > 0.98


def test_the_queue_finds_a_rare_beat_that_random_labels_miss(base):
    cycles = np.tile([*np.ones(118), 0.88, 1.05], 3)
    pool = OracleSet(train(cycles), np.where(cycles < 1, ATRIAL, NO_KIND))

    def finds(way, seed):
        _, first = islice(oracle_rounds(base, pool, way(base, pool, seed), seed), 2)
        return pool.abnormal[first.labelled].any()

    assert all(finds(as_the_annotator, seed) for seed in range(3))
    assert not all(finds(at_random, seed) for seed in range(3))


def test_stored_versions_give_the_same_chances():
    inputs = train(np.tile([1, 1, 1, 0.8, 1.2], 8))
    first = Versions(STORED / "version-1/models").model
    assert first.chances(inputs).sum() == pytest.approx(6.718, abs=0.002)
    assert np.all(first.kinds(inputs) == NO_KIND)
    second = Versions(STORED / "version-2-classifier").model
    assert second.chances(inputs).sum() == pytest.approx(8.1215, abs=0.002)
    assert np.all(second.kinds(train(np.full(20, 2.3))) == BLOCK)


def test_a_damaged_model_is_refused(base, tmp_path):
    base.save(path := tmp_path / "model.safetensors")
    tensors, card = read_weights(path, "beat-classifier")
    del tensors["pulls"]
    write_weights(path, tensors, card)
    with pytest.raises(FetoscopeError, match="is damaged"):
        Classifier.load(path)


def test_training_on_one_patient_finds_the_ventricular_beats_of_another(data):
    def excerpt(name):
        own = LabelledLeads.read(data / "mitdb" / name)
        kept = own.times_s < 200
        values = own.values[:, : round(201 * own.rate_hz)]
        return replace(own, values=values, times_s=own.times_s[kept], symbols=own.symbols[kept])

    model, other = trained(lessons_of(excerpt("119"), 0), 150, 0), excerpt("233")
    flagged = model.chances(inputs_of(other)) >= 0.5
    assert flagged[other.symbols == "V"].mean() > 0.9 and flagged[other.symbols == "N"].mean() < 0.1


def test_a_sped_up_adult_is_extracted_as_a_fetus_with_its_labels(data):
    recording = sped_up_pregnancy(read_recording(data / "mitdb/100"), (0, 60), "111", data, 0)
    truth = recording.reference[Heart.FETAL]
    assert 125 < 60 * len(truth) / recording.duration_s < 155
    assert truth.symbols.index("A") == 7
    assert match_beats(truth.times_s, run_method(recording).beats[Heart.FETAL].times_s).f1 > 97
