"""The commands that act on the open review, from whichever workspace shows it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QInputDialog, QWidget

from fetoscope.extraction.denoising import DenoisedChannel, denoised_channel
from fetoscope.gui.core.copying import copy_offers
from fetoscope.gui.core.model import Model
from fetoscope.gui.core.running import Runner
from fetoscope.gui.core.saving import Saver
from fetoscope.gui.core.shown_channels import CTG_ROLES
from fetoscope.gui.core.team import AgreementDialog, import_labels
from fetoscope.gui.frame import dialogs
from fetoscope.gui.frame.details_dialog import DetailsDialog
from fetoscope.gui.frame.exports import Exports
from fetoscope.gui.widgets.commands import Offer, Offers
from fetoscope.review.document import Document
from fetoscope.review.state import ReviewState
from fetoscope.values.recording import FETUSES, Heart

_DENOISING = (
    "The strongest heartbeat is kept: in an abdominal lead, usually the mother's.\n"
    "The result is shown as a further trace, and never analysed.\n"
    "Where it is shaded as unsure, read the original."
)


class ReviewCommands(QObject):
    retraced = Signal(object)  # the change that an undo or a redo made

    def __init__(self, model: Model, saver: Saver, runner: Runner, window: QWidget) -> None:
        super().__init__(window)
        self._model, self._saver, self._runner, self._window = model, saver, runner, window
        self._exports = Exports(model, window)

    def offers(self) -> Offers:
        model, exports, document = self._model, self._exports, self._model.document
        if (state := model.state) is None or document is None:
            return {}
        offers: Offers = {
            "save": self._saver.save,
            "copy": self._saver.save_copy,
            "report": exports.report,
            "export": exports.signals,
            "export labels": exports.labels,
            "compress": exports.archive,
            "details": lambda: DetailsDialog(self._window, model, state).open(),
            "audit": partial(dialogs.show_audit_trail, self._window, model),
            "denoise": partial(self._ask_denoise, state),
        }
        if model.editable and not state.blind_reader:
            offers["import labels"] = partial(
                import_labels, model, self._window, self._editable, model.refresh
            )
        if state.blind_reader:  # each would show other people's labels
            for name in ("report", "export", "export labels", "audit"):
                del offers[name]
        else:
            offers["agreement"] = lambda: AgreementDialog(self._window, [state]).open()
        for name, summary, act in (
            ("undo", document.undo_summary, Document.undo),
            ("redo", document.redo_summary, Document.redo),
        ):
            if summary and not state.blind_reader:
                text = f"&{name.capitalize()} {summary[:60].replace('&', '&&')}"
                offers[name] = Offer(partial(self._retrace, act), text=text)
        if analysis := document.state.analysis:
            offers["classify"] = self._runner.classify
            offers |= copy_offers(model, analysis.method, analysis.parameters)
        if state.has_twins:
            offers["twin"] = partial(
                model.view.show_fetus, FETUSES[model.view.fetus == Heart.FETAL]
            )
        return offers

    def _editable(self) -> list[Document]:
        return [own] if (own := self._model.document) and self._model.editable else []

    def _retrace(self, act: Callable[[Document], None]) -> None:
        if self._model.change(act) and (document := self._model.document):
            change = document.state.audit[-1].change
            self._model.notice.emit(change.summary)
            self.retraced.emit(change)

    def _ask_denoise(self, state: ReviewState) -> None:
        names = [
            channel.name for channel in state.recording.channels if channel.role not in CTG_ROLES
        ]
        name, given = QInputDialog.getItem(
            self._window, "Denoise a channel", _DENOISING, names, editable=False
        )
        if given and name:
            channel = state.recording.channel(name)
            self._runner.on_review(
                "Denoising",
                lambda _, progress: denoised_channel(channel, progress),
                lambda document, made: self._show_denoised(document.state, name, made),
            )

    def _show_denoised(self, state: ReviewState, original: str, made: DenoisedChannel) -> None:
        channels = self._model.channels
        channels.made = [*(own for own in channels.made if own.name != made.name), made]
        if made.caution:
            channels.tick(state, original, True)
            self._model.notice.emit(made.caution)
