"""A map of the beats: a variational autoencoder, t-SNE on its means, and OPTICS clusters."""

from dataclasses import dataclass

import numpy as np
import torch
from sklearn.cluster import OPTICS
from sklearn.manifold import TSNE
from torch import nn

from fetoscope.arrhythmia.beat_inputs import CYCLES, BeatInputs
from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.progress import Progress, part, silent

MOST_MAPPED = 1500
UNCLUSTERED = -1
_LATENT = 8
_STEPS, _BATCH = 300, 128
_LEAST_CLUSTER = 5
_LEAST_FOR_TSNE = 12
_OWN_CYCLE = np.abs(CYCLES - 0.08) < 0.4


@dataclass(frozen=True, eq=False)
class Embedding:
    beats: Ints  # the sample that is mapped
    latent: Floats
    places: Floats  # (beat, xy)
    clusters: Ints


def mapped_sample(chances: Floats, seed: int) -> Ints:
    """All beats if they are few. Otherwise a third are suspicious ones, to catch rare kinds."""
    if len(chances) <= MOST_MAPPED:
        return np.arange(len(chances))
    weights = 2 / len(chances) + (chances + 1e-9) / np.sum(chances + 1e-9)
    chosen = np.random.default_rng(seed).choice(
        len(chances), MOST_MAPPED, replace=False, p=weights / weights.sum()
    )
    return np.sort(chosen)


def embed(inputs: BeatInputs, beats: Ints, seed: int = 0, progress: Progress = silent) -> Embedding:
    own = inputs.take(beats)
    waves = own.waves.astype(np.float32)[..., _OWN_CYCLE]
    vectors = np.hstack([0.5 * waves[:, 0], waves[:, 0] - waves[:, 1], 1.5 * own.timing])
    latent = _latent_means(vectors - vectors.mean(axis=0), seed, part(progress, 0, 0.3))
    if len(beats) < _LEAST_FOR_TSNE:
        return Embedding(beats, latent, latent[:, :2], np.full(len(beats), UNCLUSTERED))
    perplexity = min(20, len(beats) // 4)
    places = TSNE(perplexity=perplexity, max_iter=400, angle=0.8, random_state=seed).fit_transform(
        latent
    )
    progress(0.85)
    with np.errstate(divide="ignore", invalid="ignore"):  # identical beats lie no distance apart
        clusters = OPTICS(min_samples=_LEAST_CLUSTER).fit_predict(places)
    return Embedding(beats, latent, places, clusters)


def _latent_means(vectors: Floats, seed: int, progress: Progress) -> Floats:
    torch.manual_seed(seed)
    rows, size = torch.from_numpy(vectors), vectors.shape[1]
    encoder = nn.Sequential(nn.Linear(size, 64), nn.GELU(), nn.Linear(64, 2 * _LATENT))
    decoder = nn.Sequential(nn.Linear(_LATENT, 64), nn.GELU(), nn.Linear(64, size))
    optimiser = torch.optim.Adam([*encoder.parameters(), *decoder.parameters()], 3e-3)
    for step in range(_STEPS):
        progress(step / _STEPS)
        batch = rows[torch.randint(len(rows), (_BATCH,))]
        mean, log_variance = encoder(batch).chunk(2, dim=1)
        drawn = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        divergence = (mean**2 + log_variance.exp() - 1 - log_variance).sum() / 2
        loss = 2 * (decoder(drawn) - batch).pow(2).sum() + divergence
        optimiser.zero_grad()
        torch.autograd.backward(loss / _BATCH)
        optimiser.step()
    with torch.no_grad():
        return np.asarray(encoder(rows)[:, :_LATENT].numpy())
