"""Which leads, and which sums of them, a network is run on."""

from dataclasses import dataclass

import numpy as np
import scipy

from fetoscope.arrays import Floats, Mask
from fetoscope.beats.leads import Leads
from fetoscope.extraction.lead_choice import blended, components, fitted_mixture
from fetoscope.extraction.own_shape import with_slow_waves
from fetoscope.networks.catalogue import R_PEAK_HEIGHT
from fetoscope.networks.inference import Network, probe, run_both, run_network
from fetoscope.progress import Progress, part

_FITTED_MIXTURES = 2
_PROBED_SHARE = 0.2
_RUN_WHOLE = 2
_STAGGER = 0.382  # no two passes have their windows' edges near each other
_BEAT_SPAN_S = 0.4


@dataclass(frozen=True, eq=False)
class Pass:
    """Each output is a row for the FECG, and one for its interval if the network states any."""

    scalp: Floats
    lead: Floats | None


def network_passes(
    network: Network,
    leads: Leads,
    mixed: Leads | None,
    hers: Mask,
    own_shape: bool,
    progress: Progress,
) -> list[Pass]:
    """What the network makes of the best of `leads`, and of sums of `mixed`."""
    given = [leads.rows([n]) for n in range(len(leads))] + (components(mixed) if mixed else [])
    if mixed and network.keeps_shape:
        given = _most_promising(network, given, hers, part(progress, 0, 0.25))
        progress = part(progress, 0.25, 1)
    count = len(given) + _FITTED_MIXTURES * bool(mixed)
    passes: list[Pass] = []
    for index in range(count):
        if mixed and index >= len(given):
            drawn = blended([own.scalp[:1] for own in passes], hers)[0]
            lead = fitted_mixture(mixed, drawn, hers)
            unfiltered = (
                with_slow_waves(lead.values[0], mixed, drawn * ~hers) if own_shape else None
            )
        else:
            lead = given[index]
            unfiltered = lead.values[0] if own_shape else None
        step, stagger = part(progress, index / count, (index + 1) / count), index * _STAGGER
        if unfiltered is None:
            scalp = run_network(network, lead.values[0], step, stagger)
            passes.append(Pass(scalp * lead.usable, None))
        else:
            scalp, own = run_both(network, lead.values[0], unfiltered, step, stagger)
            passes.append(Pass(scalp * lead.usable, own * lead.usable))
    return passes


def _most_promising(
    network: Network, given: list[Leads], hers: Mask, progress: Progress
) -> list[Leads]:
    """Those with the tallest beats, away from the mother's, in a few windows."""
    heights = []
    for index, lead in enumerate(given):
        step = part(progress, index / len(given), (index + 1) / len(given))
        scalp, places = probe(network, lead.values[0], _PROBED_SHARE, step)
        span = round(_BEAT_SPAN_S * network.extractor.rate_hz)
        tops = scipy.ndimage.maximum_filter1d(scalp * (lead.usable[0] & ~hers)[places], span)
        heights.append(np.clip(tops, 0, R_PEAK_HEIGHT).mean())
    return [given[n] for n in np.argsort(heights)[::-1][:_RUN_WHOLE]]
