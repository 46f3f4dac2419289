"""ECG strips at 25 mm/s: the places that the user chose, and the most pressing findings."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fetoscope.base import stretches
from fetoscope.base.arrays import Floats
from fetoscope.base.phrases import elapsed, round_scale
from fetoscope.clinical.events import CALM_KINDS
from fetoscope.clinical.rhythm.predicted_runs import ABNORMAL_FROM
from fetoscope.report import sheet as ink
from fetoscope.report.pages import WIDTH_MM, Pages
from fetoscope.report.sheet import BOLD, SMALL, TINY, Box, Style
from fetoscope.review.derived.shapes import clearest_minute_s
from fetoscope.review.derived.traces import clearest_lead, fecg_title, shown_trace, shown_unit
from fetoscope.review.items import Strip
from fetoscope.review.labels.opinions import NORMAL
from fetoscope.review.state import ReviewState
from fetoscope.review.words.finding_words import standing_of
from fetoscope.values.analysis import DOUBTFUL_CONFIDENCE
from fetoscope.values.attribution import Owner
from fetoscope.values.recording import Channel, Heart

_MM_PER_S = 25.0
_SCALE_BAR_MM = 10.0
STRIP_S = (WIDTH_MM - _SCALE_BAR_MM) / _MM_PER_S
_LANE_MM = 20.0
_MOST_FINDINGS = 7
_MOST_OF_A_KIND = 2
_MOST_PER_CHOICE = 8


@dataclass(frozen=True)
class _Place:
    start_s: float
    caption: str


def draw_ecg_strips(pages: Pages) -> None:
    state, lead = pages.state, clearest_lead(pages.state)
    if state.analysis is None or lead is None:
        return
    pages.heading(
        "ECG strips",
        "25 mm/s · dots: fetal beats, hollow if doubtful, diamond if early, square if placed by"
        " hand · triangles: maternal beats",
        2 * _LANE_MM + 10,
    )
    if any(len(other.beats) for other in state.others):
        pages.paragraph("×: a device's pulses · ?: pulses that are unattributed", SMALL)
    places = _places(state)
    for index, place in enumerate(places):
        pages.progress(index / len(places))
        box = pages.take(2 * _LANE_MM + 5, 2.5)
        pages.sheet.text(box.left, box.top + 3.5, elapsed(place.start_s, 1), BOLD)
        pages.sheet.text(box.left + 17, box.top + 3.5, SMALL.shortened(place.caption, 160), SMALL)
        paper = Box(box.left, box.top + 5, box.width - _SCALE_BAR_MM, 2 * _LANE_MM)
        _draw_paper(pages, paper, place.start_s)
        lanes = [Box(box.left, paper.top + n * _LANE_MM, paper.width, _LANE_MM) for n in range(2)]
        _draw_trace(pages, lanes[0], lead, lead.name, place.start_s, ink.INK)
        if state.fecg:
            title = fecg_title(state.analysis, state.letter)
            _draw_trace(pages, lanes[1], state.fecg, title, place.start_s, ink.FETAL)
        _draw_marks(pages, lanes, place.start_s)
        _draw_other_pulses(pages, lanes[0], place.start_s)


def _places(state: ReviewState) -> list[_Place]:
    latest_s = max(state.source.duration_s - STRIP_S, 0.0)
    places = [
        _Place(min(start_s, latest_s), "Chosen by the reviewer")
        for strip in sorted(state.of_type(Strip), key=lambda strip: strip.start_s)
        for start_s in np.arange(strip.start_s, max(strip.end_s - 1, strip.start_s + 0.1), STRIP_S)[
            :_MOST_PER_CHOICE
        ]
    ]
    kinds: Counter[str] = Counter()
    for finding in state.findings:
        start_s = float(np.clip((finding.peak_s or finding.start_s) - STRIP_S / 3, 0, latest_s))
        shown = any(abs(start_s - place.start_s) < 1 for place in places)
        most = 1 if finding.kind in CALM_KINDS else _MOST_OF_A_KIND
        if kinds[finding.kind] < most and kinds.total() < _MOST_FINDINGS and not shown:
            kinds[finding.kind] += 1
            caption = ": ".join(filter(None, [finding.kind.label, finding.detail]))
            said = standing_of(finding)
            places.append(_Place(start_s, f"{caption} ({said})" if said else caption))
    start_s, end_s = clearest_minute_s(state)
    return [
        _Place(
            float(np.clip((start_s + end_s - STRIP_S) / 2, 0, latest_s)), "From the clearest minute"
        ),
        *places,
    ]


def _xs(box: Box, start_s: float, times_s: Floats) -> Floats:
    return box.left + (times_s - start_s) * _MM_PER_S


def _draw_paper(pages: Pages, box: Box, start_s: float) -> None:
    sheet = pages.sheet
    for left, right in _xs(
        box, start_s, stretches.clipped(pages.state.loss_s, start_s, start_s + STRIP_S)
    ):
        sheet.rect(Box(left, box.top + _LANE_MM, right - left, _LANE_MM), ink.SHADE)
        if right - left > 14:
            sheet.text((left + right) / 2, box.top + _LANE_MM + 2.6, "signal loss", SMALL, "centre")
    sheet.grid(
        box, np.arange(box.left, box.right, 5), np.arange(box.top, box.bottom, 5), ink.GRID, 0.3
    )
    sheet.rect(box, stroke=ink.RULE)


def _draw_trace(
    pages: Pages, lane: Box, channel: Channel, title: str, start_s: float, colour: str
) -> None:
    sheet = pages.sheet
    times_s, values = shown_trace(channel, start_s, start_s + STRIP_S)
    sheet.text(lane.left + 1, lane.bottom - 1, TINY.shortened(title, 100), TINY)
    if not np.isfinite(values).any():
        return
    low, high = np.nanquantile(values, [0.001, 0.999])
    per_5_mm = round_scale((high - low) / 3.2)
    with sheet.clipped(lane):
        ys = lane.top + 11.5 - (values - (low + high) / 2) * 5 / per_5_mm
        sheet.curve(_xs(lane, start_s, times_s), ys, colour, 0.4)
    x, y = lane.right + 1.5, lane.bottom - 7
    sheet.curve([x, x, x + 5], [y - 5, y, y], ink.INK, 0.9)
    sheet.text(x + 0.8, y - 2, f"{per_5_mm:g} {shown_unit(channel)}", TINY)
    sheet.text(x, y + 2.6, "0.2 s", TINY)


def _draw_marks(pages: Pages, lanes: list[Box], start_s: float) -> None:
    sheet, view = pages.sheet, [start_s, start_s + STRIP_S]
    maternal_s = pages.state.beats[Heart.MATERNAL].times_s
    for x in _xs(lanes[0], start_s, maternal_s[slice(*np.searchsorted(maternal_s, view))]):
        top = lanes[0].top + 0.4
        sheet.polygon([x - 0.8, x + 0.8, x], [top, top, top + 1.4], ink.MATERNAL)
    beats, rate, y = (
        pages.state.beats[pages.state.fetus],
        pages.state.rates[pages.state.fetus],
        lanes[1].top + 1.6,
    )
    first, last = np.searchsorted(beats.times_s, view)
    xs = _xs(lanes[1], start_s, beats.times_s[first:last])
    for index, x in enumerate(xs, start=first):
        early = pages.state.early[index]
        if index in beats.by_hand:
            half = 1.1 if early else 0.7
            square = Box(x - half, y - half, 2 * half, 2 * half)
            sheet.rect(square, None if early else ink.FETAL, ink.FETAL)
        elif not early:
            sure = beats.confidence[index] >= DOUBTFUL_CONFIDENCE
            sheet.circle(x, y, 0.6, ink.FETAL if sure else ink.WHITE, ink.FETAL)
        if early:
            sheet.polygon([x - 1.1, x, x + 1.1, x], [y, y - 1.1, y, y + 1.1], ink.ALERT)
        label = beats.label(index)
        if label and not (label == NORMAL and beats.labels[index].is_of_group):  # they would crowd
            text = TINY.shortened(pages.private(label, "labelled"), 20)
            sheet.text(x, y - 1.8, text, TINY, "centre")
        if pages.state.predicted[index] >= ABNORMAL_FROM:
            sheet.text(x, y - 1.8, "model", Style(5.8, colour=ink.ALERT), "centre")
        if (
            index > first
            and np.isfinite(interval_s := rate.intervals_s[index - 1])
            and interval_s > 0.22
        ):
            sheet.text(
                x - interval_s * _MM_PER_S / 2, y + 0.7, f"{1000 * interval_s:.0f}", TINY, "centre"
            )


def _draw_other_pulses(pages: Pages, lane: Box, start_s: float) -> None:
    for other in pages.state.others:
        times_s = other.beats.times_s
        shown_s = times_s[slice(*np.searchsorted(times_s, [start_s, start_s + STRIP_S]))]
        mark, colour = ("×", ink.MUTED) if other.owner == Owner.DEVICE else ("?", ink.ALERT)
        for x in _xs(lane, start_s, shown_s):
            pages.sheet.text(x, lane.top + 4.4, mark, Style(7, True, colour), "centre")
