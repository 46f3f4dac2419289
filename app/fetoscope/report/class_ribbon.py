"""The class of each half hour as a ribbon. Darker is worse, and each piece is also named."""

from fetoscope.clinical.ctg.figo import FigoClass
from fetoscope.report import sheet as ink
from fetoscope.report.axes import Axes
from fetoscope.report.sheet import TINY, Sheet, Style
from fetoscope.review.state import ReviewState

RIBBON_MM = 3.8
RIBBON_KEY = "ribbon, the suggested class: N normal, S suspicious, P pathological, ? not assessable"
# The fill, the lettering, and the letter where the word has no room.
_LOOKS = {
    FigoClass.NORMAL: (ink.BAND, ink.INK, "N"),
    FigoClass.SUSPICIOUS: (ink.CAUTION, ink.INK, "S"),
    FigoClass.PATHOLOGICAL: (ink.ALERT, ink.WHITE, "P"),
    FigoClass.NOT_ASSESSABLE: (ink.WHITE, ink.MUTED, "?"),
}


def draw_ribbon(sheet: Sheet, view: ReviewState, axes: Axes) -> None:
    sheet.text(axes.box.left - 1, axes.box.bottom - 1.1, "Class", TINY, "right")
    for period in view.timeline:
        if not axes.shows(period.start_s, period.end_s):
            continue
        figo_class = period.suggestion.figo_class
        fill, colour, letter = _LOOKS[figo_class]
        box, style = axes.span(period.start_s, period.end_s), Style(6.5, True, colour)
        sheet.rect(box, fill, ink.MUTED, 0.4)
        name = figo_class.capitalize()
        for words in (
            name + " (suggested)" * (figo_class != FigoClass.NOT_ASSESSABLE),
            name,
            letter,
        ):
            if style.width_mm(words) + 0.2 < box.width:
                sheet.text(box.left + box.width / 2, box.bottom - 1.1, words, style, "centre")
                break
