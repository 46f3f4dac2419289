"""Lay the rows of a file on an even grid of samples, with holes where none was written."""

from dataclasses import dataclass

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.values.samples import Samples


@dataclass(frozen=True, eq=False)
class Jumps:
    """Just before row `rows[k]`, `sizes[k]` samples are missing; if negative, time goes back."""

    rows: Ints
    sizes: Ints

    @classmethod
    def none(cls) -> "Jumps":
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64))

    def plus(self, rows: Ints, sizes: Ints) -> "Jumps":
        united, which = np.unique(np.r_[self.rows, rows].astype(np.int64), return_inverse=True)
        sums = np.bincount(which, np.r_[self.sizes, sizes], len(united)).astype(np.int64)
        return Jumps(united[sums != 0], sums[sums != 0])

    def places(self, rows: Ints) -> Ints:
        skipped = np.r_[0, np.cumsum(self.sizes)]
        return np.asarray(rows + skipped[np.searchsorted(self.rows, rows, side="right")])


@dataclass(frozen=True, eq=False)
class Placement:
    """Run `k` has `lengths[k]` rows from row `rows[k]`, and starts at sample `places[k]`."""

    rows: Ints
    places: Ints
    lengths: Ints
    length: int

    @classmethod
    def of(cls, row_count: int, jumps: Jumps) -> "Placement":
        """Where two rows fall on one sample, the run that starts earlier keeps it."""
        rows = np.r_[0, jumps.rows[jumps.rows > 0]]
        lengths, places = np.diff(rows, append=row_count), jumps.places(rows)
        order = np.argsort(places, kind="stable")
        rows, places, lengths = rows[order], places[order], lengths[order]
        reached = np.maximum.accumulate(np.r_[0, places + lengths])
        taken = np.maximum(reached[:-1] - places, 0)
        kept = taken < lengths
        runs = (rows + taken)[kept], (places + taken)[kept], (lengths - taken)[kept]
        return cls(*runs, int(reached[-1]))

    @classmethod
    def without(cls, length: int, holes: Ints) -> "Placement":
        """Every sample where it is, but for the sorted `(start, stop)` rows of `holes`."""
        starts, stops = np.r_[0, holes.ravel(), length].reshape(-1, 2).T
        return cls(starts, starts, stops - starts, length)

    @property
    def gap_lengths(self) -> Ints:
        """Of those between runs."""
        between = self.places[1:] - (self.places + self.lengths)[:-1]
        return np.asarray(between[between > 0])

    def apply(self, samples: Samples) -> Samples:
        whole = self.lengths.tolist() == [self.length] == [len(samples)]
        return samples if whole else _PlacedSamples(samples, self)


@dataclass(frozen=True, eq=False)
class _PlacedSamples:
    rows: Samples
    placement: Placement

    def __len__(self) -> int:
        return self.placement.length

    def read(self, start: int, stop: int) -> Floats:
        runs, places = self.placement, np.arange(start, stop)
        run = np.searchsorted(runs.places, places, side="right") - 1
        into = places - runs.places[run]
        present = (run >= 0) & (into < runs.lengths[run])
        values = np.full(stop - start, np.nan)
        if present.any():
            rows = (runs.rows[run] + into)[present]
            first = int(rows.min())
            values[present] = self.rows.read(first, int(rows.max()) + 1)[rows - first]
        return values
