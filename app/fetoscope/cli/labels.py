"""The commands for a team's labels: `agreement` and `merge`."""

import json
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.phrases import counted
from fetoscope.cli.terminal import complain, print_table, shown_progress
from fetoscope.review.labels.agreement import agreements
from fetoscope.review.labels.files import label_files, read_sets
from fetoscope.review.labels.merging import plan_merges
from fetoscope.review.labels.sets import LabelSet, pooled
from fetoscope.review.labels.table import write_labels
from fetoscope.review.session import Request, Session, open_for_editing


def agreement(options: Namespace) -> None:
    labelled = [own for each in pooled(_read(options.labels)) for own in each.labels.values()]
    pairs = agreements(labelled, not options.without_groups)
    disputed = sum(int(labels.disputed.sum()) for labels in labelled)
    if options.json:
        listed = [
            {
                "annotators": [pair.first, pair.second],
                "beats": pair.beats,
                "share_alike": pair.share_alike,
                "kappa": pair.kappa,
                "broad_kappa": pair.broad_kappa,
                "blind": pair.blind,
                "grouped": pair.grouped,
                "confusion": [
                    {"labels": list(labels), "beats": beats}
                    for labels, beats in sorted(pair.confusion.items())
                ],
            }
            for pair in pairs
        ]
        print(json.dumps({"pairs": listed, "disputed": disputed}, indent=2))
        return
    for pair in pairs:
        print(pair)
        print_table(pair.table())
        print()
    print(f"{counted(disputed, 'beat')} in dispute" if pairs else "No two people labelled one beat")


def merge(options: Namespace) -> bool:
    """Whether any labels were left out."""
    sets = _read(options.labels)
    if options.out:
        _write_table(options.out, sets, options.labels)
        return False
    with _reviews(options.into, options.reviewer) as sessions:
        merges, problems = plan_merges([session.state for session in sessions], sets)
        for session, own in zip(sessions, merges, strict=True):
            if own and session.store:
                session.document.apply(own.change)
                session.store.save(session.state)
                print(own)
    for problem in problems:
        complain(problem, options.into)
    return bool(problems)


def _read(paths: Sequence[Path]) -> list[LabelSet]:
    with shown_progress("Reading") as progress:
        sets = read_sets(paths, progress)
    if not any(own.labellings for own in sets):
        raise FetoscopeError(f"{', '.join(map(str, paths))}: there are no labels")
    return sets


def _write_table(path: Path, sets: Sequence[LabelSet], sources: Sequence[Path]) -> None:
    if path.suffix.lower() != ".csv":
        raise FetoscopeError(f"{path}: a table of labels ends in .csv")
    if path.exists() and not any(path.samefile(source) for source in sources):
        raise FetoscopeError(f"{path}: exists; name it among the labels too, to add to it")
    # Labels that are known by a file's name alone must not gain the id of a namesake.
    pool = pooled([own for own in sets if own.signature])
    pool += pooled([own for own in sets if not own.signature])
    write_labels(path, pool)
    labels = sum(1 for own in pool for _ in own)
    print(f"{path}: {counted(labels, 'label')} of {counted(len(pool), 'recording')}")


@contextmanager
def _reviews(target: Path, user: str) -> Iterator[list[Session]]:
    with ExitStack() as stack:
        sessions = []
        for path in label_files(target):
            session = stack.enter_context(closing(open_for_editing(Request(path, user=user))))
            if session.store is None:
                raise FetoscopeError(f"{path}: its review is open elsewhere or cannot be written")
            sessions.append(session)
        yield sessions
