"""Run an extraction network over rows of any length."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import cast

import numpy as np
import torch
from torch import Tensor, nn

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.dsp.resampling import resample
from fetoscope.dsp.segments import overlap_add, segment_starts
from fetoscope.networks import attention_cyclegan, mca_fm
from fetoscope.networks.catalogue import LEAD_RATE_HZ, Extractor, find_extractor
from fetoscope.networks.first_designs import OneStreamFlow, UnmaskedAttender
from fetoscope.networks.lead_head import Drawing
from fetoscope.networks.weights import Card, load_generator
from fetoscope.system.resources import resource_path

COVERAGE = 0.9
_BATCH_SAMPLES = 32_000
_QUICK_HOP = 0.85  # of a window
_MARGIN = 150  # samples of a lead, for the filters to settle


@dataclass(frozen=True, eq=False)
class Network:
    """A trained generator, with what it takes in."""

    extractor: Extractor
    generator: nn.Module
    steps: int = 1  # of a flow

    @property
    def keeps_shape(self) -> bool:
        return isinstance(self.generator, Drawing)

    def scalp(self, aecg: Tensor) -> Tensor:
        """A row for the scalp lead, and one for its interval if the network states any."""
        generator = self.generator
        if isinstance(generator, UnmaskedAttender):
            return generator.with_interval(aecg)
        if isinstance(generator, attention_cyclegan.Generator):
            return generator.with_interval(aecg, COVERAGE)
        flows = isinstance(generator, mca_fm.Generator | OneStreamFlow)
        scalp: Tensor = generator(aecg, self.steps) if flows else generator(aecg)
        return scalp

    def both(self, aecg: Tensor, unfiltered: Tensor) -> tuple[Tensor, Tensor]:
        """Those rows, and the like for the lead's own FECG."""
        generator = self.generator
        if isinstance(generator, attention_cyclegan.Generator):
            own = generator.draw(aecg, unfiltered)
            scalp, lead = (
                torch.cat([fecg, calibration(error, COVERAGE)], dim=1)
                for fecg, calibration, error in zip(
                    (own.scalp, own.lead), generator.calibrations, own.errors, strict=True
                )
            )
            return scalp, lead
        if isinstance(generator, mca_fm.Generator):
            drawn = generator.draw(aecg, unfiltered, self.steps)
        else:
            drawn = cast(Drawing, generator).draw(aecg, unfiltered)
        return drawn.scalp, drawn.lead


def trained_network(name: str, weights: str = "", steps: int = 1) -> Network:
    """The shipped network, or a user's own."""
    path = Path(weights) if weights else resource_path(f"weights/{name}.safetensors")
    if not path.is_file():
        raise FetoscopeError(f"{path}: no such file")
    generator, card = _loaded(name, path, path.stat().st_mtime_ns)
    return Network(find_extractor(name).of_size(card["size"]), generator, steps)


@lru_cache(maxsize=4)
def _loaded(name: str, path: Path, modified_ns: int) -> tuple[nn.Module, Card]:
    return load_generator(find_extractor(name), path)


@torch.inference_mode()
def run_network(
    network: Network, row: Floats, progress: Progress, stagger: float | None = None
) -> Floats:
    """The rows of `Network.scalp` for a lead at `LEAD_RATE_HZ`, whose gain makes no difference.

    The windows overlap by half. With `stagger` they overlap little, which is quicker, and their
    edges, where a network does worst, are moved by that share of a window.
    """
    cut = _Windows.covering(network, row, stagger)
    pieces = [network.scalp(aecg) for (aecg,) in _batches(progress, cut.scaled)]
    return cut.joined(pieces, len(row))


@torch.inference_mode()
def run_both(
    network: Network,
    row: Floats,
    unfiltered: Floats,
    progress: Progress,
    stagger: float | None = None,
) -> tuple[Floats, Floats]:
    """The rows of `Network.both`. The lead's FECG is taken from `unfiltered`, and has its unit."""
    cut = _Windows.covering(network, row, stagger)
    window = network.extractor.lead_window
    starts = cut.starts * window // network.extractor.window
    padded = np.pad(unfiltered, (0, max(starts[-1] + window - len(row), 0)), "reflect")
    leads = torch.from_numpy(padded[starts[:, None] + np.arange(window)] / cut.sizes).float()
    pairs = [network.both(*batch) for batch in _batches(progress, cut.scaled, leads[:, None])]
    scalp, lead = zip(*pairs, strict=True)
    pieces = torch.cat(lead).numpy().swapaxes(0, 1) * cut.sizes
    return cut.joined(scalp, len(row)), overlap_add(pieces, starts, starts[-1] + window)[
        :, : len(row)
    ]


@torch.inference_mode()
def probe(network: Network, rows: Floats, share: float, progress: Progress) -> tuple[Floats, Ints]:
    """The scalp lead in windows that cover about that share of each row, and its samples' places.

    The first is `(row, window, sample)`.
    """
    extractor, length = network.extractor, rows.shape[1]
    window = extractor.lead_window
    count = int(np.ceil(share * length / window))
    starts = ((np.arange(count) + 0.5) / count * max(length - window, 0)).astype(int)
    # Filtering only these pieces saves most of the time; their seams lie in the margins.
    cut = np.clip(starts[:, None] + np.arange(-_MARGIN, window + _MARGIN), 0, length - 1)
    prepared = extractor.prepared(rows[:, cut.ravel()], LEAD_RATE_HZ)
    ratio = extractor.rate_hz / LEAD_RATE_HZ
    inner = ((np.arange(count) * cut.shape[1] + _MARGIN) * ratio).astype(int)
    scaled = torch.cat([_Windows(extractor, row, inner).scaled for row in prepared])
    scalp = torch.cat([network.generator(aecg) for (aecg,) in _batches(progress, scaled)])
    places = starts[:, None] + (np.arange(extractor.window) / ratio).astype(int)
    return scalp.reshape(len(rows), count, -1).numpy(), np.minimum(places, length - 1)


class _Windows:
    """Of a prepared row, each divided by its size."""

    def __init__(self, extractor: Extractor, prepared: Floats, starts: Ints) -> None:
        self._extractor, self.starts = extractor, starts
        segments = prepared[starts[:, None] + np.arange(extractor.window)]
        sizes = segments.std(axis=1, keepdims=True)
        # The floor keeps a lead that goes quiet from being blown up into a rhythm.
        self.sizes = np.maximum(sizes, 0.5 * np.median(sizes) + 1e-20)
        self.scaled = torch.from_numpy(segments / self.sizes)[:, None]

    @classmethod
    def covering(cls, network: Network, row: Floats, stagger: float | None) -> "_Windows":
        extractor, window = network.extractor, network.extractor.window
        prepared = _prepared(extractor, row)
        if not network.keeps_shape:
            return cls(extractor, prepared, segment_starts(len(prepared), window))
        # Even starts fall on a sample at both rates. The last window reaches past the row's end.
        prepared = np.pad(prepared, (0, 2 + len(prepared) % 2), "reflect")
        hop, last = round((0.5 if stagger is None else _QUICK_HOP) * window), len(prepared) - window
        starts = np.arange(-round((stagger or 0) * hop), last + hop, hop) // 2 * 2
        return cls(extractor, prepared, np.unique(np.clip(starts, 0, last)))

    def joined(self, pieces: Sequence[Tensor], length: int) -> Floats:
        end, rate_hz = self.starts[-1] + self._extractor.window, self._extractor.rate_hz
        rows = overlap_add(torch.cat(list(pieces)).numpy().swapaxes(0, 1), self.starts, end)
        return np.array([resample(row, rate_hz, LEAD_RATE_HZ, length) for row in rows])


def _prepared(extractor: Extractor, row: Floats) -> Floats:
    prepared = extractor.prepared(row[None], LEAD_RATE_HZ)[0]
    return np.pad(prepared, (0, max(extractor.window - len(prepared), 0)), "reflect")


def _batches(progress: Progress, *windows: Tensor) -> Iterator[tuple[Tensor, ...]]:
    size = _BATCH_SAMPLES // windows[0].shape[2]
    for start in range(0, len(windows[0]), size):
        progress(start / len(windows[0]))
        yield tuple(own[start : start + size] for own in windows)
