"""Which leads, and which sums of them, a network is run on."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.base.arrays import Floats, Mask
from fetoscope.base.progress import Progress, part
from fetoscope.detection.leads import Leads, samples
from fetoscope.dsp.filters import moving_mean
from fetoscope.extraction.neural.lead_choice import beat_heights, blended
from fetoscope.extraction.neural.mixing import Mixer
from fetoscope.networks.catalogue import R_PEAK_HEIGHT
from fetoscope.networks.inference import Network, probe, run_both, run_network

_FITTED_MIXTURES = 2
_PROBED_SHARE = 0.13
_BEAT_SPAN_S = 0.4
_CLEAR_HEIGHT = 0.4 * R_PEAK_HEIGHT
_CLEAR_SPAN = samples(3.0)


@dataclass(frozen=True, eq=False)
class Pass:
    """Each output is a row for the FECG, and one for its interval if the network states any."""

    scalp: Floats
    lead: Floats | None


def network_passes(
    network: Network,
    leads: Leads,
    mixer: Mixer | None,
    hers: Mask,
    own_shape: bool,
    progress: Progress,
) -> list[Pass]:
    """What the network makes of `leads`, and of the mixer's sums.

    Two quick passes serve where they find tall beats throughout.
    """
    given = [leads.rows([n]) for n in range(len(leads))] + (mixer.components() if mixer else [])
    if mixer and network.keeps_shape:  # version 1 weights give what they always gave
        best = _most_promising(network, given, hers, part(progress, 0, 0.1))
        passes = _passes(network, [best], mixer, hers, own_shape, part(progress, 0.1, 0.2), True)
        if _least_height(_drawn(passes, hers), hers) >= _CLEAR_HEIGHT:
            return passes
        progress = part(progress, 0.2, 1)
    return _passes(network, given, mixer, hers, own_shape, progress, False)


def _passes(
    network: Network,
    given: list[Leads],
    mixer: Mixer | None,
    hers: Mask,
    own_shape: bool,
    progress: Progress,
    quick: bool,
) -> list[Pass]:
    count = len(given) + bool(mixer) * (1 if quick else _FITTED_MIXTURES)
    passes: list[Pass] = []
    for index in range(count):
        if mixer and index >= len(given):
            drawn = _drawn(passes, hers)
            lead = mixer.fitted(drawn)
            row = lead.values[0]
            unfiltered = mixer.with_slow_waves(row, drawn) if own_shape else row
        else:
            lead = given[index]
            row = unfiltered = lead.values[0]
        step = part(progress, index / count, (index + 1) / count)
        stagger = index / count if quick else None
        if own_shape:
            scalp, own = run_both(network, row, unfiltered, step, stagger)
            passes.append(Pass(scalp * lead.usable, own * lead.usable))
        else:
            passes.append(Pass(run_network(network, row, step, stagger) * lead.usable, None))
    return passes


def _drawn(passes: list[Pass], hers: Mask) -> Floats:
    return np.asarray(blended([own.scalp[:1] for own in passes], hers)[0])


def _least_height(drawn: Floats, hers: Mask) -> float:
    """Of the beats, over any few seconds."""
    return float(moving_mean(beat_heights(drawn, hers), _CLEAR_SPAN).min())


def _most_promising(network: Network, given: list[Leads], hers: Mask, progress: Progress) -> Leads:
    """By the height of the beats, away from the mother's, in a few windows."""
    rows, usable = np.vstack([own.values for own in given]), np.vstack([g.usable for g in given])
    scalps, places = probe(network, rows, _PROBED_SHARE, progress)
    span = round(_BEAT_SPAN_S * network.extractor.rate_hz)
    tops = scipy.ndimage.maximum_filter1d(scalps * (usable & ~hers)[:, places], span)
    heights = np.clip(tops, 0, R_PEAK_HEIGHT).mean(axis=(1, 2))
    return given[int(np.argmax(heights))]
