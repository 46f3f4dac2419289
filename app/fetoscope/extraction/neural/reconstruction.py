"""From what a network draws on each lead to one checked FECG."""

from fetoscope.base.progress import Progress
from fetoscope.detection.leads import Leads, samples
from fetoscope.detection.sequences import near_mask
from fetoscope.extraction.classical.template import template_mecg
from fetoscope.extraction.method import OWN_SHAPE
from fetoscope.extraction.neural.drawn_beats import checked_beats, erased, erased_whole
from fetoscope.extraction.neural.lead_choice import blended
from fetoscope.extraction.neural.mixing import Mixer
from fetoscope.extraction.neural.network_passes import network_passes
from fetoscope.extraction.neural.own_shape import own_shape
from fetoscope.extraction.window import Separation, Settings, Window
from fetoscope.networks.catalogue import R_PEAK_HEIGHT
from fetoscope.networks.inference import trained_network

_MATERNAL_REACH = samples(0.06)
# A network's output is nearly silent between beats, so a faint guess would look like a clear beat.
_NOISE_FLOOR = 0.09 * R_PEAK_HEIGHT


def shows_own_shape(name: str, settings: Settings) -> bool:
    """Weights of version 1 have only the scalp lead to show."""
    wanted = settings["waveform"] == OWN_SHAPE
    return wanted and trained_network(name, str(settings["weights"])).keeps_shape


def reconstructed(
    window: Window, leads: Leads, name: str, settings: Settings, progress: Progress
) -> Separation:
    """The networks give no MECG; a template's is shown, and serves to check the drawn beats."""
    network = trained_network(name, str(settings["weights"]), int(settings.get("steps", 1)))
    own = shows_own_shape(name, settings)
    hers = near_mask(window.mother.centres, _MATERNAL_REACH, leads.length)
    mixes = settings["mix_leads"] and len(window.abdominal) > 1
    mixer = Mixer(window.abdominal, hers) if mixes else None
    passes = network_passes(network, leads, mixer, hers, own, progress)
    scalps = [each.scalp for each in passes]
    scalp, *interval = blended(scalps, hers)
    mecg = template_mecg(window)
    # A network draws even her flutter waves as fetal beats, so the leads must hold a fetus.
    has_fetus = len(window.fetal_beats) > 0
    real, invented = checked_beats(scalp, window.without(mecg).fetal, window.mother, has_fetus)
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
