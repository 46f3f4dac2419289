"""Pages of a PDF as pictures."""

import threading
from collections.abc import Sequence
from contextlib import closing

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QLabel, QScrollArea, QWidget

from fetoscope.gui.widgets.builders import column, fill, label

_ONE_AT_A_TIME = threading.Lock()  # PDFium is not thread-safe


def render_pages(pdf: bytes, width_px: int, pages: slice) -> tuple[list[QImage], int]:
    """For a worker. Also gives the number of pages in all."""
    import pypdfium2

    images = []
    with _ONE_AT_A_TIME, closing(pypdfium2.PdfDocument(pdf)) as document:
        for number in range(len(document))[pages]:
            with (
                closing(document[number]) as page,
                closing(page.render(width_px / page.get_width(), prefer_bgrx=True)) as bitmap,
            ):
                images.append(
                    QImage(
                        bytes(bitmap.buffer),
                        bitmap.width,
                        bitmap.height,
                        bitmap.stride,
                        QImage.Format.Format_RGB32,
                    ).copy()
                )
        return images, len(document)


class PdfView(QScrollArea):
    def __init__(self, name: str) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName(name)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.pages = 0

    def page_width_px(self) -> int:
        return round(max(self.viewport().width() - 2, 500) * self.devicePixelRatioF())

    def show_pages(self, images: Sequence[QImage], otherwise: str = "") -> None:
        position, shown = self.verticalScrollBar().value(), [QLabel() for _ in images]
        for page, image in zip(shown, images, strict=True):
            image.setDevicePixelRatio(self.devicePixelRatioF())
            page.setPixmap(QPixmap.fromImage(image))
        shown = shown or [label(otherwise, muted=True)]
        for page in shown:
            page.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.pages = len(images)
        self.setWidget(fill(QWidget(), column(*shown), 0))
        self.verticalScrollBar().setValue(position)
