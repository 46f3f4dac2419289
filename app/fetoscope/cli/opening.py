"""From a command's options to an open review."""

from argparse import Namespace

from fetoscope.cli.terminal import say, shown_progress
from fetoscope.cohort.recipe import Recipe
from fetoscope.recording import Role
from fetoscope.review import places
from fetoscope.review.session import is_review
from fetoscope.review.source import fingerprint
from fetoscope.review.state import ReviewState
from fetoscope.review.warnings import warnings


def recipe_of(options: Namespace) -> Recipe:
    given = vars(options)
    named = {
        Role.ABDOMINAL: given.get("leads"),
        Role.CHEST: given.get("chest"),
        Role.PPG: given.get("ppg"),
        Role.MHR: given.get("mhr"),
    }
    recipe = Recipe(
        given.get("method"),
        dict(given.get("set") or ()),
        {role: names for role, names in named.items() if names},
        given.get("rate"),
        given.get("source"),
    )
    recipe.settings()  # a wrong method or parameter is refused before any work
    return recipe


def opened_state(options: Namespace) -> ReviewState:
    with shown_progress("Reading") as progress:
        return recipe_of(options).opened(options.recording, progress).state


def analysed_state(options: Namespace) -> ReviewState:
    """A recording is analysed afresh; a review stays as it is unless a method is named."""
    with shown_progress("Analysing") as progress:
        state = recipe_of(options).analysed(options.recording, progress).state
        source = state.source.path
        afresh = source and not is_review(options.recording)
        review = (
            places.existing_review(source, fingerprint(state.source, progress))
            if source and afresh
            else None
        )
    if review:
        say(f"note: this leaves out any edits in {review}; name that file to include them")
    return state


def warn_of(state: ReviewState) -> None:
    for warning in warnings(state):
        say(f"warning: {warning}")
