"""The three networks as methods. Each sees one lead at a time."""

import numpy as np

from fetoscope.beats.leads import RATE_HZ, Leads, samples
from fetoscope.beats.picking import near_mask
from fetoscope.dsp.impulses import without_impulses
from fetoscope.extraction.classical.template import template_mecg
from fetoscope.extraction.drawn_beats import checked_beats, erased, erased_whole
from fetoscope.extraction.lead_choice import blended
from fetoscope.extraction.methods import OWN_SHAPE
from fetoscope.extraction.network_passes import network_passes
from fetoscope.extraction.own_shape import own_shape
from fetoscope.extraction.preprocessing import whitened
from fetoscope.extraction.window import Separation, Settings, Window
from fetoscope.networks.catalogue import R_PEAK_HEIGHT
from fetoscope.networks.inference import trained_network
from fetoscope.progress import Progress

_MATERNAL_REACH = samples(0.06)
# A network's output is nearly silent between beats, so a faint guess would look like a clear beat.
_NOISE_FLOOR = 0.09 * R_PEAK_HEIGHT


def separate_mca_fm(window: Window, settings: Settings, progress: Progress) -> Separation:
    return _reconstructed(window, window.abdominal, "mca-fm", settings, progress)


def separate_cbls(window: Window, settings: Settings, progress: Progress) -> Separation:
    leads = window.abdominal
    leads = leads.with_values(np.array([without_impulses(row, RATE_HZ) for row in leads.values]))
    if settings["whiten"] and len(leads) > 1:
        white = whitened(leads)[0]
        leads = Leads(
            np.vstack([leads.values, white.values]), np.vstack([leads.usable, white.usable])
        )
    return _reconstructed(window, leads, "cbls-cyclegan", settings, progress)


def separate_attention(window: Window, settings: Settings, progress: Progress) -> Separation:
    return _reconstructed(window, window.abdominal, "attention-cyclegan", settings, progress)


def shows_own_shape(name: str, settings: Settings) -> bool:
    """Weights of version 1 have only the scalp lead to show."""
    wanted = settings["waveform"] == OWN_SHAPE
    return wanted and trained_network(name, str(settings["weights"])).keeps_shape


def _reconstructed(
    window: Window, leads: Leads, name: str, settings: Settings, progress: Progress
) -> Separation:
    """The networks give no MECG; a template's is shown, and serves to check the drawn beats."""
    network = trained_network(name, str(settings["weights"]), int(settings.get("steps", 1)))
    own = shows_own_shape(name, settings)
    hers = near_mask(window.mother.centres, _MATERNAL_REACH, leads.length)
    mixed = window.abdominal if settings["mix_leads"] and len(window.abdominal) > 1 else None
    passes = network_passes(network, leads, mixed, hers, own, progress)
    scalps = [each.scalp for each in passes]
    scalp, *interval = blended(scalps, hers)
    mecg = template_mecg(window)
    real, invented = checked_beats(scalp, window.without(mecg).fetal, window.mother)
    fecg = scalp = erased(scalp, invented)
    if own and len(real):
        shapes = [each.lead for each in passes if each.lead is not None]
        fecg, *interval = own_shape(scalps, shapes, real, hers)
        fecg = erased_whole(fecg, invented, real)
    return Separation(
        mecg,
        Leads(fecg[None], leads.any_usable[None]),
        noise_floor=_NOISE_FLOOR,
        interval=interval[0] if interval else None,
        drawn=Leads(scalp[None], leads.any_usable[None]),
    )
