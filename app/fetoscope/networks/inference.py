"""Run an extraction network over rows of any length."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from fetoscope.arrays import Floats
from fetoscope.dsp.resampling import resample
from fetoscope.dsp.segments import overlap_add, segment_starts
from fetoscope.errors import FetoscopeError
from fetoscope.networks.catalogue import Extractor, find_extractor
from fetoscope.networks.weights import Card, load_generator
from fetoscope.progress import Progress
from fetoscope.resources import resource_path

_BATCH_SAMPLES = 32_000


def trained_generator(name: str, weights: str = "") -> nn.Module:
    """The shipped network, or a user's own."""
    return _trained(name, weights)[0]


def trained_extractor(name: str, weights: str = "") -> Extractor:
    """What that network takes in."""
    return find_extractor(name).of_size(_trained(name, weights)[1]["size"])


def _trained(name: str, weights: str) -> tuple[nn.Module, Card]:
    path = Path(weights) if weights else resource_path(f"weights/{name}.safetensors")
    if not path.is_file():
        raise FetoscopeError(f"{path}: no such file")
    return _loaded(name, path, path.stat().st_mtime_ns)


@lru_cache(maxsize=4)
def _loaded(name: str, path: Path, modified_ns: int) -> tuple[nn.Module, Card]:
    return load_generator(find_extractor(name), path)


def run_network(
    extractor: Extractor,
    network: Callable[[Tensor], Tensor],
    row: Floats,
    rate_hz: float,
    progress: Progress,
) -> Floats:
    """`(output, sample)` at the row's own rate. The row's gain makes no difference."""
    prepared = extractor.prepared(row[None], rate_hz)[0]
    prepared = np.pad(prepared, (0, max(extractor.window - len(prepared), 0)), "reflect")
    starts = segment_starts(len(prepared), extractor.window)
    segments = prepared[starts[:, None] + np.arange(extractor.window)]
    sizes = segments.std(axis=1, keepdims=True)
    # The floor keeps a lead that goes quiet from being blown up into a rhythm.
    scaled = torch.from_numpy(segments / np.maximum(sizes, 0.5 * np.median(sizes) + 1e-20))[:, None]
    batches, pieces = scaled.split(_BATCH_SAMPLES // extractor.window), []
    with torch.inference_mode():
        for index, batch in enumerate(batches):
            progress(index / len(batches))
            pieces.append(network(batch).numpy())
    joined = overlap_add(np.concatenate(pieces).swapaxes(0, 1), starts, len(prepared))
    return np.array([resample(output, extractor.rate_hz, rate_hz, len(row)) for output in joined])
