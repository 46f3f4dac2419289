"""From a command's options to an open review."""

from argparse import Namespace
from contextlib import suppress

from fetoscope.base.errors import FetoscopeError
from fetoscope.cli.options.importing import choices_of
from fetoscope.cli.terminal import say, shown_progress
from fetoscope.cohort.recipe import Recipe
from fetoscope.review.session import is_review
from fetoscope.review.state import ReviewState
from fetoscope.review.storage.likeness import Content
from fetoscope.review.storage.review_search import find_review
from fetoscope.review.words.warnings import warnings
from fetoscope.values.recording import Role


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
        choices_of(options),
        given.get("source"),
        {name: _role(role) for name, role in given.get("role") or ()},
        given.get("reviewer", ""),
        given.get("traces"),
        given.get("stage"),
    )
    recipe.settings()  # a wrong method or parameter is refused before any work
    return recipe


def _role(name: str) -> Role:
    if name not in list(Role):
        raise FetoscopeError(f"no role is named '{name}'; choose from {', '.join(Role)}")
    return Role(name)


def opened_state(options: Namespace) -> ReviewState:
    with shown_progress("Reading") as progress:
        return recipe_of(options).opened(options.recording, progress).state


def analysed_state(options: Namespace) -> ReviewState:
    """A recording is analysed afresh; a review stays as it is unless a method is named."""
    with shown_progress("Analysing") as progress:
        session = recipe_of(options).analysed(options.recording, progress)
        found = None
        if not is_review(options.recording):
            with suppress(FetoscopeError):  # a damaged review has no bearing on this run
                found = find_review(Content.of(session.state.source, progress), progress).best
    for notice in session.notices:
        say(f"note: {notice}")
    if found and found.edit_ids:
        say(f"note: this leaves out the edits in {found.path}; name that file to include them")
    return session.state


def warn_of(state: ReviewState) -> None:
    for warning in warnings(state):
        say(f"warning: {warning}")
