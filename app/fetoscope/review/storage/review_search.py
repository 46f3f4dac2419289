"""Find a recording's review by content, and choose among several."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.base.progress import Progress
from fetoscope.review.storage import index, places
from fetoscope.review.storage.journal import read_journal
from fetoscope.review.storage.likeness import Content, Likeness
from fetoscope.review.storage.recording_search import original_of
from fetoscope.review.storage.review_file import ReviewHeading, read_audit, read_heading


class Claim(IntEnum):
    """What makes a review a recording's, from the strongest claim down."""

    OWN = auto()  # named after it
    ELSEWHERE = auto()  # left behind by a move, or saved under another name
    OWN_CHANGED = auto()
    OF_ORIGINAL = auto()  # the recording is a copy, and the original is still there
    ELSEWHERE_CHANGED = auto()


@dataclass(frozen=True)
class Found:
    path: Path
    heading: ReviewHeading
    claim: Claim
    edit_ids: frozenset[str]
    saved_ns: int

    @property
    def lay_beside_recording(self) -> bool:
        """Whether Fetoscope chose its place, and not a person."""
        return places.is_named_after(self.path.name, self.heading.source.relative_path)


@dataclass
class Search:
    best: Found | None = None
    notices: list[str] = field(default_factory=list)


def edit_ids(review: Path, review_id: str) -> frozenset[str]:
    """Of the audit entries that are a person's work, in the file or in its journal."""
    entries = (*read_audit(review), *read_journal(review, review_id).entries)
    return frozenset(e.id for e in entries if e.change.added or e.change.dropped)


def find_review(content: Content, progress: Progress) -> Search:
    """Changes no review."""
    own, passed_over = _named_after(content, progress)
    at_hand = any(found.claim == Claim.OWN and found.edit_ids for found in own)
    scan = index.Scan([], 0) if at_hand else index.scan_beside(content, progress)
    seen = {path.resolve() for path in places.reviews_named_after(content.path)}
    suggested = {path.resolve() for path in (*scan.reviews, *index.remembered(content))}
    found = best_first([*own, *elsewhere(content, suggested - seen, progress)])
    if not found:
        notices = [f"A new review was started, because {why}" for why in passed_over]
        if scan.unread:
            notices.append(
                f"{counted(scan.unread, 'review')} in this folder could not be searched in time;"
                " if this recording had one under an earlier name, open that review"
            )
        return Search(None, notices)
    best, *others = found
    notices = [f"A review was passed over, because {why}" for why in passed_over]
    if best.claim == Claim.OWN:  # the user has been told of these, or has chosen to start anew
        notices, others = [], [o for o in others if o.claim in (Claim.OWN, Claim.ELSEWHERE)]
    notices += [
        f"Another review of this recording holds edits that this one lacks: {other.path}"
        for other in others
        if other.edit_ids - best.edit_ids
    ]
    return Search(best, notices)


def best_first(found: Iterable[Found]) -> list[Found]:
    """Of the reviews of this very file, one with work in it goes before a blank one."""
    return sorted(
        found,
        key=lambda o: (max(o.claim, Claim.ELSEWHERE), not o.edit_ids, o.claim, -o.saved_ns),
    )


def elsewhere(content: Content, reviews: Iterable[Path], progress: Progress) -> list[Found]:
    """Those among `reviews` that are worth taking up, though not named after the recording."""
    found = []
    for path in reviews:
        with suppress(FetoscopeError, OSError):
            heading = read_heading(path)
            identity = heading.source
            if identity.signature is None and not content.has_bytes_of(identity):
                continue  # a judgement by the MECG would read every such review whole
            likeness = content.likeness(identity, path, progress)
            if likeness == Likeness.OTHER:
                continue
            own = _found(path, heading, Claim.ELSEWHERE)
            if not own.edit_ids and not (own.lay_beside_recording and likeness == Likeness.SAME):
                continue
            if original_of(content, identity, path, progress):
                if own.edit_ids and likeness == Likeness.SAME:
                    found.append(replace(own, claim=Claim.OF_ORIGINAL))
            elif likeness == Likeness.SAME:
                found.append(own)
            else:
                found.append(replace(own, claim=Claim.ELSEWHERE_CHANGED))
    return found


def _named_after(content: Content, progress: Progress) -> tuple[list[Found], list[str]]:
    """Also why any were passed over."""
    headings, found, passed_over = {}, [], []
    for path in places.reviews_named_after(content.path):
        try:
            headings[path] = read_heading(path)
        except FetoscopeError as error:
            passed_over.append(str(error))
    unchanged = {path: own for path, own in headings.items() if content.has_bytes_of(own.source)}
    for path, heading in (unchanged or headings).items():
        likeness = content.likeness(heading.source, path, progress)
        if likeness == Likeness.OTHER:
            index.remember(path, heading.source)  # for when its own recording turns up
            doubt = "is" if any(heading.source.signature or ()) else "may be"
            passed_over.append(
                f"{path} {doubt} of another recording that had this name; it is left as it is"
            )
        else:
            claim = Claim.OWN if likeness == Likeness.SAME else Claim.OWN_CHANGED
            found.append(_found(path, heading, claim))
    return found, passed_over


def _found(path: Path, heading: ReviewHeading, claim: Claim) -> Found:
    return Found(path, heading, claim, edit_ids(path, heading.id), path.stat().st_mtime_ns)
