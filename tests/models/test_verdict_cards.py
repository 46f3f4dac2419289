import json

import numpy as np
import pytest

from fetoscope.detection.perceptrons import log_odds
from fetoscope.system.resources import resource_path
from fetoscope.training.verdict_training import VERDICTS, save_verdict


def card_and_arrays(path):
    with np.load(path, allow_pickle=False) as file:
        return json.loads(file["card"].item()), dict(file)


@pytest.mark.parametrize("name", VERDICTS)
def test_a_shipped_verdict_says_how_it_was_made(name):
    card, _ = card_and_arrays(resource_path(f"weights/{name.replace('-', '_')}.npz"))
    assert (card["model"], card["cases"]) == (name, VERDICTS[name].cases)
    assert "no real fetus" in card["data"]


def test_the_beat_verdict_has_the_sizes_on_its_card():
    card, arrays = card_and_arrays(resource_path("weights/beat_verdict.npz"))
    assert card["fitting"].keys() == {"candidate", "context"}
    for model, fitting in card["fitting"].items():
        members, _, units = arrays[f"{model}.hidden"].shape
        assert (fitting["members"], fitting["hidden_units"][0]) == (members, units)


def test_training_writes_a_card_of_that_very_run_and_learns(tmp_path):
    rows = np.random.default_rng(0).normal(size=(3, 200, 4))
    examples = [(own, own[:, 0] > 0) for own in rows]
    save_verdict(VERDICTS["source-verdict"], examples, 7, tmp_path / "a.npz")
    card, arrays = card_and_arrays(tmp_path / "a.npz")
    assert [card[key] for key in ("model", "cases", "cases_used")] == ["source-verdict", 7, 3]
    assert np.mean((log_odds(arrays, rows[0]) > 0) == examples[0][1]) > 0.95
