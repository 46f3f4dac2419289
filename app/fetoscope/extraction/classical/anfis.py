"""ANFIS maps a maternal reference to the maternal part of each lead, segment by segment."""

from collections.abc import Callable

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.progress import Progress
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.dsp import anfis
from fetoscope.dsp.adaptive import tapped
from fetoscope.dsp.filters import band_pass
from fetoscope.dsp.segments import overlap_add, segment_starts
from fetoscope.extraction.classical.reference import maternal_references
from fetoscope.extraction.window import Separation, Settings, Window

_TRAINING_SAMPLES = 400  # of each segment, for the search; least squares uses all of it

# From a segment's inputs, its target and the samples to train on, to the network's output.
Fit = Callable[[Floats, Floats, Ints], Floats]


def separate_by_swarm(window: Window, settings: Settings, progress: Progress) -> Separation:
    swarm = int(settings["particles"]), int(settings["iterations"])

    def fit(inputs: Floats, target: Floats, chosen: Ints) -> Floats:
        examples = inputs[:, chosen], target[chosen]
        if settings["consequents"] == "swarm":
            return anfis.output(*anfis.swarm_network(*examples, *swarm), inputs)
        return anfis.predicted(anfis.swarm_premise(*examples, *swarm), inputs, target)

    return _cancelled(window, settings, fit, progress)


def separate_by_gradient(window: Window, settings: Settings, progress: Progress) -> Separation:
    def fit(inputs: Floats, target: Floats, chosen: Ints) -> Floats:
        premise = anfis.gradient_premise(inputs[:, chosen], target[chosen], int(settings["epochs"]))
        return anfis.predicted(premise, inputs, target)

    return _cancelled(window, settings, fit, progress)


def _cancelled(window: Window, settings: Settings, fit: Fit, progress: Progress) -> Separation:
    leads = window.abdominal
    length = min(samples(float(settings["segment_s"])), leads.length)
    starts = segment_starts(leads.length, length)
    spacing = max(samples(float(settings["delay_ms"]) / 1000), 1)
    split_hz = float(settings["split_hz"])
    mecg = np.empty_like(leads.values)
    for index, references in enumerate(maternal_references(window)):
        rows = np.array([leads.values[index], references[0]]) * leads.usable[index]
        lead, reference = fast = band_pass(rows, RATE_HZ, split_hz, None) if split_hz else rows
        slow_lead, slow_reference = rows - fast
        inputs = tapped(reference[None], int(settings["inputs"]), spacing).T
        inputs = inputs / (np.quantile(np.abs(reference), 0.995) + 1e-30)
        pieces = []
        for number, start in enumerate(starts):
            progress((index + number / len(starts)) / len(leads))
            given, target = inputs[:, start : start + length], lead[start : start + length]
            pieces.append(fit(given, target, _telling_samples(given)))
        slow_gain = slow_lead @ slow_reference / (slow_reference @ slow_reference + 1e-30)
        mecg[index] = (
            overlap_add(np.array(pieces), starts, leads.length) + slow_gain * slow_reference
        )
    return window.without(mecg)


def _telling_samples(inputs: Floats) -> Ints:
    """Mostly from the QRS complexes, where the reference is not near zero."""
    order = np.argsort(-np.sum(inputs**2, axis=0))
    ranks = np.linspace(0, 1, _TRAINING_SAMPLES) ** 2 * (len(order) - 1)
    return np.asarray(order[np.unique(ranks.astype(int))])
