"""Read another recording of a labour, with its edits, without taking its review over."""

from pathlib import Path

from fetoscope.base.progress import Progress, part
from fetoscope.extraction.methods import DEFAULT_METHOD
from fetoscope.review.analysing import analyse_document
from fetoscope.review.labour.course import own_readings
from fetoscope.review.session import Request, Session, is_review, load
from fetoscope.review.storage.likeness import Content
from fetoscope.review.storage.review_search import find_review


def load_for_labour(path: Path, progress: Progress) -> Session:
    reading = part(progress, 0, 0.1)
    session = load(Request(path), reading)
    if not is_review(path):
        content = Content.of(session.state.source, reading)
        session.sha256 = content.sha256
        if found := find_review(content, reading).best:
            session = load(Request(found.path, source=path), reading)
    if session.state.analysis is None:
        analyse_document(session.document, DEFAULT_METHOD, {}, part(progress, 0.1, 1))
    own_readings(session.state)  # slow the first time, so that is here and not in the window
    return session
