"""Train the base beat classifier on adults' beats that cardiologists labelled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from torch.nn import functional

from fetoscope.arrhythmia.beat_inputs import SHAPE, WIDTHS, BeatInputs, beat_inputs
from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.arrhythmia.network import MEMBERS, BeatNetwork
from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part, silent
from fetoscope.training.labelled_leads import (
    ATRIAL,
    BLOCKED,
    SINUS,
    VENTRICULAR,
    LabelledLeads,
    Symbols,
    in_another_rhythm,
    like_an_fecg,
)
from fetoscope.values.recording import Channel, Role

STEPS = 2000
_BATCH = 128
_CLASSES = {SINUS: 0.8, ATRIAL: 0.09, VENTRICULAR: 0.11}  # with their shares of the training
_SOURCES = {"lead": 0.25, "other lead": 0.1, "fecg": 0.35, "rhythm": 0.12, "fecg rhythm": 0.18}
_FECG_COPIES, _RHYTHM_COPIES = 3, 14


@dataclass(frozen=True, eq=False)
class Lesson:
    """One patient's beats, from one of the sources."""

    source: str
    features: Floats
    symbols: Symbols


def inputs_of(own: LabelledLeads, adult: bool = True) -> BeatInputs:
    lead = Channel.from_array("", Role.CHEST, own.rate_hz, "mV", own.values[0])
    return beat_inputs(lead, own.times_s, np.empty((0, 2)), adult)


def lessons_of(own: LabelledLeads, seed: int) -> list[Lesson]:
    rng = np.random.default_rng([seed, len(own.times_s)])
    rhythms = [in_another_rhythm(own, rng) for _ in range(2 * _RHYTHM_COPIES)]
    copies = {
        "lead": [own],
        "other lead": [replace(own, values=own.values[::-1])],
        "fecg": [like_an_fecg(own, rng) for _ in range(_FECG_COPIES)],
        "rhythm": [copy for copy in rhythms[::2] if copy],
        "fecg rhythm": [like_an_fecg(copy, rng) for copy in rhythms[1::2] if copy],
    }
    return [
        Lesson(
            source,
            np.concatenate([inputs_of(copy, "fecg" not in source).features for copy in each]),
            np.concatenate([copy.symbols for copy in each]),
        )
        for source, each in copies.items()
        if each
    ]


def train_classifier(
    paths: Sequence[Path], out: Path, steps: int, seed: int, progress: Progress
) -> None:
    if len(paths) < 2:
        raise FetoscopeError("training needs the recordings of at least two patients")
    lessons = []
    for index, path in enumerate(paths):
        progress(0.9 * index / len(paths))
        lessons += lessons_of(LabelledLeads.read(path), seed)
    model = trained(lessons, steps, seed, part(progress, 0.9, 1))
    names = {"training": [path.stem for path in paths]}
    replace(model, card={"steps": steps, "seed": seed, "subjects": names}).save(out)


def trained(
    lessons: Sequence[Lesson], steps: int, seed: int, progress: Progress = silent
) -> Classifier:
    torch.manual_seed(seed)
    features = torch.from_numpy(np.concatenate([own.features[:, : SHAPE.stop] for own in lessons]))
    classes, shares = _classes_and_shares(lessons)
    network = BeatNetwork()
    optimiser = torch.optim.AdamW([*network.weights, *network.biases], weight_decay=0.05)
    draws = np.random.default_rng(seed).choice(len(classes), (steps, MEMBERS, _BATCH), p=shares)
    for step, chosen in enumerate(draws):
        progress(step / steps)
        batch = features[torch.from_numpy(chosen)]
        guesses = network(functional.dropout(batch + 0.1 * torch.randn_like(batch), 0.1))
        loss = functional.cross_entropy(
            guesses.flatten(0, 1), torch.from_numpy(classes[chosen.ravel()]), label_smoothing=0.005
        )
        optimiser.param_groups[0]["lr"] = 6e-3 * (1 - step / steps)
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
    slopes, intercept = _width_regression([own for own in lessons if own.source == "lead"])
    network.width.load_state_dict(
        {"weight": torch.from_numpy(slopes), "bias": torch.from_numpy(intercept)}
    )
    return Classifier(network.eval())


def _classes_and_shares(lessons: Sequence[Lesson]) -> tuple[Ints, Floats]:
    """A patient counts by the root of the number of beats, so that no one sets a class alone."""
    sizes = [len(own.symbols) for own in lessons]
    symbols = np.concatenate([own.symbols for own in lessons])
    owners = np.repeat(np.arange(len(lessons)), sizes)
    sources = np.array([list(_SOURCES).index(own.source) for own in lessons])[owners]
    classes, shares = np.zeros(len(symbols), np.int64), np.zeros(len(symbols))
    for number, (members, class_share) in enumerate(_CLASSES.items()):
        classes[inside := np.isin(symbols, members)] = number
        for source, source_share in enumerate(_SOURCES.values()):
            own = inside & (sources == source)
            roots = (np.bincount(owners[own])[owners[own]] + 10.0) ** -0.5
            shares[own] = class_share * source_share * roots / roots.sum()
    if len(np.unique(classes[shares > 0])) < 2:
        raise FetoscopeError("training needs both normal and ectopic beats")
    return classes, shares / shares.sum()


def _width_regression(leads: Sequence[Lesson]) -> tuple[Floats, Floats]:
    """Few patients have a bundle branch block: anything larger would know them by sight."""
    symbols = np.concatenate([own.symbols for own in leads])
    sinus = np.isin(symbols, SINUS)
    widths = np.concatenate([own.features[:, WIDTHS] for own in leads])[sinus]
    blocked = np.isin(symbols[sinus], BLOCKED)
    if len(np.unique(blocked)) < 2:
        return np.zeros((1, widths.shape[1])), np.array([-20.0])
    fit = LogisticRegression(C=100 / len(widths)).fit(widths, blocked)
    return fit.coef_, fit.intercept_
