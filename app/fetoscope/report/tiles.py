"""A fetus's main figures as a row of tiles."""

from dataclasses import dataclass

from fetoscope.clinical.ctg.figo import FigoClass
from fetoscope.report import sheet as ink
from fetoscope.report.pages import Pages
from fetoscope.report.sheet import SMALL, Box, Style
from fetoscope.review.state import ReviewState
from fetoscope.review.words.class_words import class_lines, worst_period
from fetoscope.review.words.warnings import NO_FETAL_SIGNAL, has_no_fetal_signal
from fetoscope.values.recording import Heart

_WIDTHS_MM = (47, 38, 32, 57)


@dataclass(frozen=True)
class _Tile:
    name: str
    value: str
    note: str
    grave: bool = False


def draw_tiles(pages: Pages, view: ReviewState) -> None:
    sheet, row = pages.sheet, pages.take(17, 1)
    whose = f"Fetus {view.letter}" if view.letter else "Fetal"
    silent = has_no_fetal_signal(view)
    absent = NO_FETAL_SIGNAL if silent else "Not assessable"
    unheard = "Not recorded" if view.is_monitor_trace else "None found"
    tiles = (
        _rate(f"{whose} heart rate", view.median_bpm(view.fetus), absent, silent),
        _rate("Maternal heart rate", view.median_bpm(Heart.MATERNAL), unheard)
        if view.fetus == Heart.FETAL
        else None,
        _signal(view, whose),
        _class(view),
    )
    x = row.left
    for tile, width in zip(tiles, _WIDTHS_MM, strict=True):
        if tile:
            edge = ink.ALERT if tile.grave else None
            sheet.rect(Box(x, row.top, width, row.height), ink.SHADE, edge, 1.4)
            sheet.text(x + 2.5, row.top + 4.2, tile.name, SMALL)
            sheet.text(x + 2.5, row.top + 10.5, tile.value, Style(14, True, edge or ink.INK))
            sheet.text(x + 2.5, row.top + 14.7, SMALL.shortened(tile.note, width - 4), SMALL)
        x += width + 2


def _rate(name: str, bpm: float | None, absent: str, grave: bool = False) -> _Tile:
    return _Tile(name, f"{bpm:.0f} bpm", "median") if bpm else _Tile(name, absent, "", grave)


def _signal(view: ReviewState, whose: str) -> _Tile:
    """What a monitor heard of something else is not the fetus's signal."""
    false_s = sum(own.duration_s for own in view.false_signal if own.counts)
    share = view.ctg.signal_s / view.analysed_s if false_s else 1 - view.signal_loss_fraction
    return _Tile(f"{whose} signal", f"{int(100 * share + 1e-6)}%", "of the time")


def _class(view: ReviewState) -> _Tile:
    whose = f"Fetus {view.letter} " * view.has_twins
    chosen, shown = view.detail(view.class_key), view.suggestion.figo_class
    name, note = f"{whose}FIGO class", "suggested, not confirmed"
    if chosen:
        note = "confirmed by the clinician" if chosen == shown else "clinician's"
        note += f"; suggested: {shown}" * (chosen != shown and not view.is_antenatal)
        return _Tile(name, chosen.capitalize(), note, chosen == FigoClass.PATHOLOGICAL)
    if view.is_antenatal:
        caption, gestation, _ = class_lines(view)[0]
        return _Tile(f"{whose}Antenatal summary", caption, gestation)
    grave = shown == FigoClass.PATHOLOGICAL
    if len(view.timeline) > 1 and (worst := worst_period(view)):
        shown = view.timeline[-1].suggestion.figo_class
        name += ", latest half hour"
        if worst.suggestion.figo_class != shown:
            note = f"suggested; earlier {worst.suggestion.figo_class}"
    return _Tile(name, shown.capitalize(), note, grave)
