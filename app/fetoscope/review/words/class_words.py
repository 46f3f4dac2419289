"""The class over time, or the summary of a trace before labour, in a few lines."""

from fetoscope.base.phrases import elapsed
from fetoscope.clinical.ctg.figo import FigoClass, Period
from fetoscope.review.state import ReviewState

ANTENATAL_KEYS = ("baseline_bpm", "accelerations", "stv_ms")
_GRAVITY = (
    FigoClass.NOT_ASSESSABLE,
    FigoClass.NORMAL,
    FigoClass.SUSPICIOUS,
    FigoClass.PATHOLOGICAL,
)


def worst_period(view: ReviewState) -> Period | None:
    """The latest of the worst."""
    periods = reversed(view.timeline)
    return max(periods, key=lambda own: _GRAVITY.index(own.suggestion.figo_class), default=None)


def class_lines(view: ReviewState) -> list[tuple[str, str, tuple[str, ...]]]:
    """Each a caption, its value, and what that rests on. The first matters most."""
    if view.is_antenatal:
        measures = (own for own in view.measures if own.key in ANTENATAL_KEYS)
        gestation = view.detail("gestation")
        return [
            (
                "Before labour",
                f"{gestation} weeks" if gestation else "gestation not entered",
                view.suggestion.reasons,
            ),
            *((own.name, own.text, (own.basis,)) for own in measures),
        ]
    if len(view.timeline) < 2 or (worst := worst_period(view)) is None:
        return [("Suggested FIGO class", view.suggestion.figo_class, view.suggestion.reasons)]
    latest = view.timeline[-1]
    captions = (
        [("Latest and worst", latest)]
        if worst is latest
        else [("Latest", latest), ("Worst", worst)]
    )
    if worst is latest and latest.suggestion.figo_class in _GRAVITY[:2]:
        captions = [("Latest", latest)]
    return [
        (
            f"{caption}, {elapsed(own.start_s)}–{elapsed(own.end_s)}",
            own.suggestion.figo_class,
            own.suggestion.reasons,
        )
        for caption, own in captions
    ]
