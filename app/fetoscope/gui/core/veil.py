"""What is kept from an annotator's sight."""

from weakref import WeakKeyDictionary

from fetoscope.review.state import ReviewState


class Veil:
    """Over the model's guesses, and in a blind read over other people's labels too."""

    def __init__(self, blind_reader: str | None = None) -> None:
        self.blind_reader = blind_reader
        self._made: WeakKeyDictionary[ReviewState, ReviewState] = WeakKeyDictionary()

    def over(self, state: ReviewState) -> ReviewState:
        """The same object for the same state, so that nothing is worked out twice."""
        if state not in self._made:
            self._made[state] = state.veiled(self.blind_reader)
        return self._made[state]

    @property
    def notice(self) -> str:
        hidden = "The model's guesses" + " and other people's labels" * bool(self.blind_reader)
        return f"{hidden} are hidden until you choose Finish in Annotate."
