"""Build the generator of an extraction network, and what trains it."""

from collections.abc import Callable

from fetoscope.networks import attention_cyclegan, cbls_cyclegan, mca_fm
from fetoscope.networks.catalogue import Extractor
from fetoscope.networks.lead_head import Drawing
from fetoscope.networks.objective import BaseObjective

_DESIGNS: dict[str, tuple[Callable[..., Drawing], Callable[..., BaseObjective]]] = {
    "mca-fm": (mca_fm.Generator, mca_fm.Objective),
    "cbls-cyclegan": (cbls_cyclegan.Generator, cbls_cyclegan.Objective),
    "attention-cyclegan": (attention_cyclegan.Generator, attention_cyclegan.Objective),
}


def new_generator(extractor: Extractor, size: str) -> Drawing:
    generator, _ = _DESIGNS[extractor.name]
    return generator(**extractor.sizes[size])


def new_objective(extractor: Extractor, generator: Drawing) -> BaseObjective:
    _, objective = _DESIGNS[extractor.name]
    return objective(generator)
