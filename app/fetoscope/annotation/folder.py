"""Open every recording of a folder for annotating."""

from pathlib import Path

from fetoscope.base.errors import CancelledError, FetoscopeError, describe
from fetoscope.base.progress import Progress, part
from fetoscope.extraction.methods import DEFAULT_METHOD
from fetoscope.formats.folders import recordings_in
from fetoscope.review.analysing import analyse_document
from fetoscope.review.session import Request, Session, open_for_editing


def open_folder(
    folder: Path, user: str, already_open: Session | None, progress: Progress
) -> tuple[list[Session], list[str]]:
    """Each recording's own review, analysed if need be; and why the others were left out."""
    paths, sessions, problems = recordings_in(folder), [], []
    try:
        for index, path in enumerate(paths):
            step = part(progress, index / len(paths), (index + 1) / len(paths))
            try:
                sessions.append(_ready(path, user, already_open, step))
            except CancelledError:
                raise
            except Exception as error:  # one bad file must not stop the folder
                problems.append(f"{path.name}: {describe(error).removeprefix(f'{path}: ')}")
        if not sessions:
            raise FetoscopeError(
                f"{folder}: holds no recording that can be annotated"
                + "".join(f"; {p}" for p in problems[:1])
            )
    except BaseException:
        for session in sessions:
            if session is not already_open:
                session.close()
        raise
    return sessions, problems


def _ready(path: Path, user: str, already_open: Session | None, progress: Progress) -> Session:
    session = open_for_editing(Request(path, user=user), part(progress, 0, 0.2))
    if (
        already_open
        and already_open.store
        and session.id == already_open.id
        and already_open.state.analysis
    ):
        return already_open
    try:
        if session.store is None:
            raise FetoscopeError("its review is open elsewhere or cannot be written")
        if session.state.analysis is None:
            analyse_document(session.document, DEFAULT_METHOD, {}, part(progress, 0.2, 1))
        if session.state.analysis is None:
            raise FetoscopeError("has no ECG")
        session.store.save(session.state)
    except BaseException:
        session.close()
        raise
    return session
