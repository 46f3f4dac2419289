"""Which beats to ask about next."""

import numpy as np

from fetoscope.arrhythmia.embedding import UNCLUSTERED, Embedding
from fetoscope.base.arrays import Floats, Ints, Mask

UNSURE_BELOW = 0.8  # the chance of being right
_EXPLORING_SHARE = 0.3


def certainty(chances: Floats) -> Floats:
    return np.asarray(np.maximum(chances, 1 - chances))


def next_queue(embedding: Embedding, chances: Floats, asked: Mask, count: int) -> Ints:
    """Places in the embedding: the least certain beat of each cluster, least certain first.

    An unclustered beat is a cluster of one. Part of the queue goes to the clusters furthest from
    any label, because a model can be sure and wrong about a kind of beat that it has never seen.
    """
    order = np.argsort(certainty(chances), kind="stable")
    order = order[~asked[order]]
    clusters = np.where(
        embedding.clusters == UNCLUSTERED, -1 - np.arange(len(asked)), embedding.clusters
    )
    candidates = order[np.sort(np.unique(clusters[order], return_index=True)[1])]
    queue = list(candidates[: count - round(_EXPLORING_SHARE * count)])
    rest = candidates[len(queue) :]
    gaps = np.full(len(rest), np.inf)
    for known in (*np.flatnonzero(asked), *queue):
        gaps = np.minimum(
            gaps, np.linalg.norm(embedding.latent[rest] - embedding.latent[known], axis=1)
        )
    # A large cluster that is far from every label matters more than one stray beat.
    sizes = np.array([np.sum(clusters == clusters[place]) for place in rest]) ** 0.25
    for _ in range(min(count - len(queue), len(rest))):
        queue.append(rest[chosen := np.argmax(gaps * sizes)])
        gaps = np.minimum(
            gaps, np.linalg.norm(embedding.latent[rest] - embedding.latent[queue[-1]], axis=1)
        )
        gaps[chosen] = -1
    return np.array(queue, dtype=int)
