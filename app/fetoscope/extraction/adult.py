"""Find the beats of an adult's leads, where there is no fetus to look for."""

from collections.abc import Sequence
from itertools import pairwise

from fetoscope.base.arrays import Floats
from fetoscope.base.progress import Progress, part
from fetoscope.detection.leads import RATE_HZ, samples
from fetoscope.detection.maternal import find_mother
from fetoscope.detection.parameters import MATERNAL_RHYTHM
from fetoscope.extraction.conditioning import read_leads
from fetoscope.extraction.pipeline import SHORTEST_S
from fetoscope.extraction.windowing.stitching import BeatStitcher
from fetoscope.extraction.windowing.window_reading import OVERLAP, window_boundaries
from fetoscope.extraction.windowing.window_result import maternal_marks
from fetoscope.values.recording import Beats, Channel


def find_adult_beats(leads: Sequence[Channel], progress: Progress) -> tuple[Beats, Floats]:
    """The beats, and the stretches in which they were lost."""
    duration_s = max(lead.duration_s for lead in leads)
    length, stitcher = round(duration_s * RATE_HZ), BeatStitcher(MATERNAL_RHYTHM.longest_s)
    for start, stop in pairwise(
        window_boundaries(length, len(leads)) if length >= samples(SHORTEST_S) else ()
    ):
        step = part(progress, start / length, stop / length)
        first, last = max(start - OVERLAP, 0), min(stop + OVERLAP, length)
        found = find_mother(read_leads(leads, first, last, step)).beats
        stitcher.add(maternal_marks(found).between(0, last - first).shifted(first), start)
    return stitcher.result(duration_s)
