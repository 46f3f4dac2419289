"""A review as a matplotlib figure, in the report's colours. It needs no display."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.base.errors import FetoscopeError
from fetoscope.dsp.decimation import peak_preserving
from fetoscope.report import sheet as ink
from fetoscope.review.derived.traces import clearest_lead, fecg_title, shown_trace, shown_unit
from fetoscope.review.derived.trend import grid_curve, rate_curve
from fetoscope.review.state import ReviewState
from fetoscope.values.analysis import DOUBTFUL_CONFIDENCE
from fetoscope.values.recording import Channel, Heart

_STRETCH_S = 8.0
_BINS = 3000
_ROW_INCHES = 1.7


def review_figure(state: ReviewState, start_s: float, end_s: float | None) -> Figure:
    end_s = min(start_s + _STRETCH_S if end_s is None else end_s, state.source.duration_s)
    if not end_s > start_s:
        raise FetoscopeError("a stretch must end after it starts")
    lead, contractions = clearest_lead(state), state.contraction_trace
    fetuses = [view for view in state.fetuses if view.fecg]
    count = len(state.fetuses) + bool(contractions) + bool(lead) + len(fetuses)
    figure = Figure((10, 0.4 + _ROW_INCHES * count), layout="constrained")
    rows = iter(figure.subplots(count, squeeze=False)[:, 0])
    if state.source.simulated:
        figure.suptitle("Simulated", color=ink.ALERT)
    for view in state.fetuses:
        _draw_trend(axes := next(rows), view)
        if lead:
            axes.axvspan(start_s / 60, end_s / 60, ymax=0.03, color=ink.INK)
    if contractions:
        times_s, values = grid_curve(contractions.values, 0, state.source.duration_s, _BINS)
        (axes := next(rows)).plot(times_s / 60, values, color=ink.INK, linewidth=0.8)
        axes.set(xlim=(0, state.source.duration_s / 60), xlabel="Time, min", ylabel="Contractions")
    if lead:
        _draw_trace(axes := next(rows), lead, lead.name, (start_s, end_s), ink.INK)
        _mark(axes, state.beats[Heart.MATERNAL].times_s, "v", ink.MATERNAL, ink.MATERNAL)
    for view in fetuses:
        _draw_fecg(next(rows), view, (start_s, end_s))
    return figure


def _draw_trend(axes: Axes, view: ReviewState) -> None:
    duration_s = view.source.duration_s
    for heart, name, colour in (
        (Heart.MATERNAL, "Mother", ink.MATERNAL),
        (view.fetus, f"Fetus {view.letter}", ink.FETAL),
    ):
        times_s, bpm = rate_curve(view, heart, 0, duration_s, _BINS)
        axes.plot(times_s / 60, bpm, color=colour, linewidth=0.8, label=name.strip())
    _shade(axes, view.loss_s / 60, ink.SHADE, "Signal loss")
    _shade(axes, view.false_s / 60, (ink.ALERT, 0.2), "False signal")
    low_bpm, high_bpm = axes.get_ylim()
    axes.set(xlim=(0, duration_s / 60), ylim=(min(low_bpm, 50), max(high_bpm, 210)))
    axes.set(xlabel="Time, min", ylabel="Heart rate, bpm")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderpad=0)


def _draw_fecg(axes: Axes, view: ReviewState, span_s: tuple[float, float]) -> None:
    assert view.analysis is not None and view.fecg is not None
    _draw_trace(axes, view.fecg, fecg_title(view.analysis, view.letter), span_s, ink.FETAL)
    _shade(axes, stretches.clipped(view.loss_s, *span_s), ink.SHADE, "Signal loss")
    beats = view.beats[view.fetus]
    sure = beats.confidence >= DOUBTFUL_CONFIDENCE
    _mark(axes, beats.times_s[sure & ~view.early], "o", ink.FETAL, ink.FETAL)
    _mark(axes, beats.times_s[~sure & ~view.early], "o", ink.WHITE, ink.FETAL)
    _mark(axes, beats.times_s[view.early], "D", ink.ALERT, ink.ALERT)


def _draw_trace(
    axes: Axes, channel: Channel, title: str, span_s: tuple[float, float], colour: str
) -> None:
    axes.plot(*peak_preserving(*shown_trace(channel, *span_s), _BINS), color=colour, linewidth=0.6)
    axes.margins(y=0.15)
    axes.set(xlim=span_s, xlabel="Time, s", ylabel=shown_unit(channel))
    axes.set_title(title, loc="left", fontsize="medium", parse_math=False)


def _mark(axes: Axes, times_s: Floats, marker: str, fill: str, edge: str) -> None:
    times_s = times_s[slice(*np.searchsorted(times_s, axes.get_xlim()))]
    heights, along_the_top = np.full(len(times_s), 0.94), axes.get_xaxis_transform()
    axes.plot(times_s, heights, marker, ms=4, mfc=fill, mec=edge, transform=along_the_top)


def _shade(axes: Axes, spans: Floats, colour: str | tuple[str, float], name: str) -> None:
    if len(spans):
        ranges = [(start, end - start) for start, end in spans.tolist()]
        whole_height = axes.get_xaxis_transform()
        axes.broken_barh(ranges, (0, 1), facecolor=colour, label=name, transform=whole_height)
