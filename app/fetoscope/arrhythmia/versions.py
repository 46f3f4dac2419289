"""Every round's model is kept, so that a bad round can be taken back."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from fetoscope.arrhythmia.classifier import Classifier
from fetoscope.base.errors import FetoscopeError
from fetoscope.networks.weights import Card
from fetoscope.system.files import atomic_write

BASE = 0


class Versions:
    """Version 0 is the shipped model. Each later one records the version that it followed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.models = {BASE: Classifier.load()}
        self._last = BASE
        for path in folder.glob("version-*.safetensors"):
            with suppress(ValueError, FetoscopeError):  # the labels can make a damaged one again
                number = int(path.stem.removeprefix("version-"))
                self._last = max(self._last, number)
                self.models[number] = Classifier.load(path)
        self.current = max(self.models)
        with suppress(OSError, ValueError):
            chosen = int((folder / "current").read_text())
            self.current = chosen if chosen in self.models else self.current

    @property
    def model(self) -> Classifier:
        return self.models[self.current]

    def path(self, number: int) -> Path:
        return self.folder / f"version-{number}.safetensors"

    def add(self, model: Classifier) -> None:
        self._last += 1
        made = datetime.now().astimezone().isoformat(timespec="seconds")
        model = replace(
            model, card=model.card | {"version": self._last, "follows": self.current, "made": made}
        )
        model.save(self.path(self._last))
        self.models[self._last] = model
        self.choose(self._last)

    def choose(self, number: int) -> None:
        with atomic_write(self.folder / "current") as scratch:
            scratch.write_text(str(number))
        self.current = number

    def history(self) -> list[Card]:
        """The cards of the rounds that led to the current version, oldest first."""
        cards, number = [], self.current
        while number != BASE and number in self.models:
            cards.append(self.models[number].card)
            number = min(int(cards[-1]["follows"]), number - 1)
        return cards[::-1]
