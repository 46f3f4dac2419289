"""The three networks as methods. Each sees one lead at a time."""

from collections.abc import Callable
from typing import cast

import numpy as np
import torch
from torch import Tensor

from fetoscope.arrays import Floats
from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.beats.picking import near_mask
from fetoscope.dsp.impulses import without_impulses
from fetoscope.extraction.classical.template import template_mecg
from fetoscope.extraction.drawn_beats import without_invented_beats
from fetoscope.extraction.lead_choice import blended, components, fitted_mixture
from fetoscope.extraction.preprocessing import whitened
from fetoscope.extraction.window import Separation, Settings, Window
from fetoscope.networks import attention_cyclegan
from fetoscope.networks.catalogue import R_PEAK_HEIGHT
from fetoscope.networks.inference import run_network, trained_extractor, trained_generator
from fetoscope.progress import Progress, part

_FITTED_MIXTURES = 2
_MATERNAL_REACH = samples(0.06)
# A network's output is nearly silent between beats, so a faint guess would look like a clear beat.
_NOISE_FLOOR = 0.09 * R_PEAK_HEIGHT


def separate_mca_fm(window: Window, settings: Settings, progress: Progress) -> Separation:
    network, steps = trained_generator("mca-fm", str(settings["weights"])), int(settings["steps"])
    return _reconstructed(
        window, window.abdominal, "mca-fm", lambda aecg: network(aecg, steps), settings, progress
    )


def separate_cbls(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads = window.abdominal
    leads = leads.with_values(np.array([without_impulses(row, RATE_HZ) for row in leads.values]))
    if settings["whiten"] and len(leads) > 1:
        white = whitened(leads)[0]
        leads = Leads(
            np.vstack([leads.values, white.values]), np.vstack([leads.usable, white.usable])
        )
    network = trained_generator("cbls-cyclegan", str(settings["weights"]))
    return _reconstructed(window, leads, "cbls-cyclegan", network, settings, progress)


def separate_attention(window: Window, settings: Settings, progress: Progress) -> Separation:
    name = "attention-cyclegan"
    network = cast(attention_cyclegan.Generator, trained_generator(name, str(settings["weights"])))

    def with_interval(aecg: Tensor) -> Tensor:
        fecg, error = network.with_error(aecg)
        return torch.cat([fecg, network.interval_factor * error], dim=1)

    return _reconstructed(window, window.abdominal, name, with_interval, settings, progress)


def _reconstructed(
    window: Window,
    leads: Leads,
    name: str,
    network: Callable[[Tensor], Tensor],
    settings: Settings,
    progress: Progress,
) -> Separation:
    """The networks give no MECG; a template's is shown, and serves to check the drawn beats."""
    extractor, abdominal = trained_extractor(name, str(settings["weights"])), window.abdominal
    hers = near_mask(window.mother.centres, _MATERNAL_REACH, leads.length)
    mixing = bool(settings["mix_leads"]) and len(abdominal) > 1
    given = [leads.rows([n]) for n in range(len(leads))] + (components(abdominal) if mixing else [])
    count = len(given) + _FITTED_MIXTURES * mixing
    outputs: list[Floats] = []
    for index in range(count):
        lead = (
            given[index]
            if index < len(given)
            else fitted_mixture(abdominal, blended(outputs, hers)[0], hers)
        )
        step = part(progress, index / count, (index + 1) / count)
        outputs.append(run_network(extractor, network, lead.values[0], RATE_HZ, step) * lead.usable)
    fecg, *interval = blended(outputs, hers)
    mecg = template_mecg(window)
    fecg = without_invented_beats(fecg, window.without(mecg).fetal, window.mother)
    return Separation(
        mecg,
        Leads(fecg[None], leads.any_usable[None]),
        noise_floor=_NOISE_FLOOR,
        interval=interval[0] if interval else None,
    )
