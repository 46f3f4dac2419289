"""What the networks keep of a beat's shape, and how far their stated intervals hold."""

import numpy as np
import pytest
import torch

from builders import simulated
from fetoscope.benchmarks.networks.agreement import lead_coverage, scalp_coverage, single_lead_cases
from fetoscope.benchmarks.networks.shapes import survival
from fetoscope.evaluation.made_up.real_beats import real_beat
from fetoscope.extraction.pipeline import run_method
from fetoscope.formats.reading import read_recording
from fetoscope.networks.catalogue import EXTRACTORS
from fetoscope.networks.inference import trained_network
from fetoscope.networks.intervals import Calibration
from fetoscope.training.calibration import fitted_calibration
from fetoscope.training.real_shapes import split_shapes
from fetoscope.training.source_cases import unpaced_adults
from fetoscope.values.recording import Heart

NAMES = [extractor.name for extractor in EXTRACTORS]


@pytest.mark.parametrize("name", NAMES)
def test_real_beats_that_it_never_saw_keep_their_shape(data, name):
    found = [survival(path, data, name, {}) for path in unpaced_adults(data, False)[::13]]
    assert np.mean([own.mean_beat for own in found]) >= 0.95
    assert np.median([own.widening for own in found]) >= 1.65
    assert sum(own.t_kept for own in found) == sum(own.t_held for own in found) > 0


def test_no_test_persons_beat_trains_or_validates(data):
    tested = {real_beat(path) for path in unpaced_adults(data, False)}
    training, validation = map(set, split_shapes(data))
    assert tested and training and validation
    assert not (training & validation or tested & (training | validation))


def test_the_waveform_changes_the_trace_and_its_warning_but_no_beat():
    recording = simulated(seed=4, duration_s=12, fetal_uv=35, fetal_t_wave=-2)
    lead, scalp = (run_method(recording, "mca-fm", {"waveform": own}) for own in ("lead", "scalp"))
    np.testing.assert_allclose(
        lead.beats[Heart.FETAL].times_s, scalp.beats[Heart.FETAL].times_s, atol=0.02
    )
    assert len(lead.beats[Heart.FETAL]) > 20
    assert np.corrcoef(lead.fecg.read(), scalp.fecg.read())[0, 1] < 0.95
    assert "keeps its shape" in lead.warnings[0] and "typical scalp lead" in scalp.warnings[0]


def test_calibration_mends_errors_that_no_single_factor_could():
    torch.manual_seed(0)
    stated = torch.rand(2, 60_000) + 0.05
    made = stated**2 * torch.randn_like(stated)  # neither of the stated size, nor Laplace's
    calibration, small = fitted_calibration(stated[0], made[0]), stated[1] < 0.4

    def worst_miss(own):
        held = {level: made[1].abs() <= own(stated[1], level) for level in (0.3, 0.6, 0.9)}
        return max(
            abs(float(inside[where].float().mean()) - level)
            for level, inside in held.items()
            for where in (small, ~small)
        )

    assert worst_miss(calibration) < 0.03 and worst_miss(Calibration()) > 0.2


def test_the_shipped_intervals_hold_about_as_often_as_they_claim(data):
    network, levels = trained_network("attention-cyclegan"), np.array([0.5, 0.9])
    cases = single_lead_cases(unpaced_adults(data, False)[::2], data)
    labour = read_recording(data / "adfecgdb/r01.edf")
    for held in (scalp_coverage(network, labour, levels), lead_coverage(network, cases, levels)):
        assert held[0] == pytest.approx(0.5, abs=0.15) and held[1] == pytest.approx(0.9, abs=0.06)
