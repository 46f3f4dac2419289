"""The chosen finding on a plot, with ends to drag."""

from functools import partial

from fetoscope.gui.plots.plot import Plot
from fetoscope.gui.plots.time_plot import Region
from fetoscope.gui.workspaces.review.judge import Judge
from fetoscope.review.edits import judging

_LEAST_GRIP_PX = 10  # a narrower one would be caught by every drag that starts near it


class FindingRegion(Region):
    def __init__(self, plot: Plot, judge: Judge, width_px: int) -> None:
        super().__init__(plot, "ink", "ink wash", width_px)
        self._judge = judge
        for line in self.lines:
            line.sigPositionChangeFinished.connect(
                lambda: plot.later(partial(judge.resize, *self.getRegion()))
            )

    def follow(self, pixel_s: float, when_narrow: bool) -> None:
        finding = self._judge.finding
        roomy = bool(finding and finding.duration_s > _LEAST_GRIP_PX * pixel_s)
        if finding is None or not (roomy or when_narrow):
            self.place(None)
            return
        resizable = roomy and not judging.refusal(finding, "resize")
        self.place((finding.start_s, finding.end_s), resizable)
