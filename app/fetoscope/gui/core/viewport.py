"""The stretch of time on show, and what is chosen in it."""

from PySide6.QtCore import QObject, Signal

from fetoscope.values.recording import FETUSES, Heart

PAPER_SPEEDS_MM_PER_S = (25, 50)
AT_CURSOR_S = 0.001  # a beat this near the cursor is the chosen beat
_SPEED_LIMITS_MM_PER_S = (5.0, 800.0)


class Viewport(QObject):
    moved = Signal()
    chosen = Signal()
    rescaled = Signal()
    turned = Signal()  # to the other twin

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.heart = Heart.FETAL  # whose beats the keys act on
        self.fetus = Heart.FETAL  # whose trend and figures are on show
        self.speed_mm_per_s: float = PAPER_SPEEDS_MM_PER_S[-1]
        self._width_mm = 250.0
        self.reset(1.0)

    def reset(self, duration_s: float) -> None:
        self.duration_s = duration_s
        self.start_s = 0.0
        self.cursor_s = 0.0
        self.span_s: tuple[float, float] | None = None
        self.moved.emit()

    @property
    def width_s(self) -> float:
        return self._width_mm / self.speed_mm_per_s

    @property
    def shows_cursor(self) -> bool:
        return self.start_s <= self.cursor_s <= self.end_s

    @property
    def end_s(self) -> float:
        return self.start_s + self.width_s

    def fit(self, width_mm: float) -> None:
        """The plot that is on show says how wide it is. The paper speed stays."""
        if width_mm != self._width_mm:
            about_s = self.cursor_s if self.shows_cursor else self.start_s
            lead_s = (about_s - self.start_s) * width_mm / self._width_mm
            self._width_mm = width_mm
            self.move_to(about_s - lead_s)

    def turn_page(self, direction: int) -> None:
        self.move_to(self.start_s + direction * 0.9 * self.width_s)

    def move_to(self, start_s: float) -> None:
        self.start_s = float(max(min(start_s, self.duration_s - self.width_s), 0.0))
        self.moved.emit()

    def centre_on(self, time_s: float) -> None:
        self.move_to(time_s - self.width_s / 2)

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        self.set_speed(self.speed_mm_per_s / factor, about_s)

    def set_speed(self, speed_mm_per_s: float, about_s: float | None = None) -> None:
        if about_s is None:
            about_s = self.cursor_s if self.shows_cursor else self.start_s + self.width_s / 2
        share, (slowest, fastest) = (about_s - self.start_s) / self.width_s, _SPEED_LIMITS_MM_PER_S
        self.speed_mm_per_s = round(min(max(speed_mm_per_s, slowest), fastest), 6)
        self.move_to(about_s - share * self.width_s)
        self.rescaled.emit()

    def place_cursor(self, time_s: float, heart: Heart | None = None, follow: bool = True) -> None:
        self.cursor_s, self.heart = (
            float(min(max(time_s, 0.0), self.duration_s)),
            heart or self.heart,
        )
        if self.heart in FETUSES and self.heart != self.fetus:
            self.fetus = self.heart
            self.turned.emit()
        margin_s = 0.05 * self.width_s
        if follow and not self.start_s + margin_s <= self.cursor_s <= self.end_s - margin_s:
            self.centre_on(self.cursor_s)
        self.chosen.emit()

    def show_fetus(self, fetus: Heart) -> None:
        self.place_cursor(self.cursor_s, fetus, follow=False)

    def go_to(self, time_s: float, heart: Heart | None = None) -> None:
        self.place_cursor(time_s, heart, follow=False)
        self.centre_on(time_s)

    def choose_span(self, one_s: float | None, other_s: float = 0.0) -> None:
        ends_s = sorted(
            float(min(max(end_s, 0.0), self.duration_s)) for end_s in (one_s or 0.0, other_s)
        )
        self.span_s = None if one_s is None else (ends_s[0], ends_s[1])
        self.chosen.emit()
