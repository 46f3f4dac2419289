import json

import numpy as np
import pytest

from fetoscope.system.resources import resource_path
from fetoscope.training.verdict_training import VERDICTS, save_verdict


def card_and_shape(path):
    with np.load(path, allow_pickle=False) as file:
        return json.loads(file["card"].item()), file["hidden"].shape


@pytest.mark.parametrize(("name", "cases"), [("beat-verdict", 4000), ("source-verdict", 10_000)])
def test_a_shipped_verdict_says_how_it_was_made(name, cases):
    card, shape = card_and_shape(resource_path(f"weights/{name.replace('-', '_')}.npz"))
    assert (card["model"], card["cases"]) == (name, cases) and "no real fetus" in card["data"]
    assert (card["members"], card["hidden_units"]) == (shape[0], shape[2])


def test_training_writes_a_card_of_that_very_run(tmp_path):
    rows = np.random.default_rng(0).normal(size=(3, 200, 4))
    examples = [(own, own[:, 0] > 0) for own in rows]
    save_verdict(VERDICTS["beat-verdict"], examples, 7, tmp_path / "a.npz")
    card, shape = card_and_shape(tmp_path / "a.npz")
    assert [card[key] for key in ("model", "cases", "cases_used", "rows")] == [
        "beat-verdict",
        7,
        3,
        600,
    ]
    assert shape == (card["members"], 4, card["hidden_units"]) and card["fitting"]["max_iter"] == 25
