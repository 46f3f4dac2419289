"""Read a recording with the right choices: the user's, its review's, or those kept for its kind."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fetoscope.base.errors import FetoscopeError, RateNeededError
from fetoscope.base.progress import Progress, part, silent
from fetoscope.formats.preview import Preview, preview_of
from fetoscope.formats.reading import RecordingFile
from fetoscope.review.items import RoleChoice
from fetoscope.review.storage import index, places
from fetoscope.review.storage.devices import kept_for
from fetoscope.review.storage.likeness import Content
from fetoscope.review.storage.review_file import read_heading, read_review
from fetoscope.review.storage.source import SourceIdentity
from fetoscope.values.choices import ImportChoices
from fetoscope.values.recording import Recording

_KEPT_NOTICE = "Read with the import settings that you keep for files like this one"


class ChoicesNeededError(FetoscopeError):
    """Something had to be guessed, or is not known, and a person is there to be asked."""

    def __init__(self, file: RecordingFile, preview: Preview) -> None:
        super().__init__(f"{file.path}: {preview.problem or 'how to read it had to be guessed'}")
        self.file, self.preview = file, preview


def first_reading(
    file: RecordingFile, choices: ImportChoices, ask: bool, progress: Progress
) -> tuple[Recording, list[str]]:
    """With any notices. A rate that the file lacks is sought in its review, and then asked for."""
    try:
        return file.read(choices, progress), []
    except RateNeededError:
        done = part(progress, 1, 1)
        if earlier := _choices_of_review(file, done):
            return file.read(choices.over(earlier), done), []
        if ask:
            return settled(file, choices, done)
        raise


def settled(
    file: RecordingFile, choices: ImportChoices, progress: Progress
) -> tuple[Recording, list[str]]:
    """By the choices kept for its kind, if they may be used unasked. Or else it asks."""
    preview = preview_of(file, choices, progress)
    if kept := kept_for(preview.device):
        with suppress(FetoscopeError):  # they may name a part that this file lacks
            preview = preview_of(file, choices.over(kept.choices), progress)
            if kept.without_asking and preview.recording:
                return preview.recording, [_KEPT_NOTICE]
    raise ChoicesNeededError(file, preview)


def _choices_of_review(file: RecordingFile, progress: Progress) -> ImportChoices | None:
    path = file.path.absolute()
    unread = Content.of(Recording((), path=path, signal_files=(path,)), progress)
    for review in (*places.reviews_named_after(path), *index.remembered(unread)):
        with suppress(FetoscopeError):
            if (identity := read_heading(review).source).sha256 == unread.sha256:
                return identity.choices
    return None


def as_reviewed(
    content: Content, identity: SourceIdentity, given: ImportChoices, progress: Progress
) -> Content:
    """The recording, read with its review's choices wherever none is given now."""
    wanted, own = given.over(identity.choices), content.recording.choices
    if replace(wanted, zone=wanted.zone or own.zone) == own:
        return content
    return Content(RecordingFile(content.path).read(wanted, progress), content.sha256)


def choices_for_next(review: Path) -> ImportChoices:
    """A review's choices, with the roles that were given in it since."""
    stored = read_review(review, silent)
    choices = stored.heading.source.choices
    edited = {own.channel: str(own.role) for own in stored.items if isinstance(own, RoleChoice)}
    return replace(choices.lasting(), roles={**choices.roles, **edited})
