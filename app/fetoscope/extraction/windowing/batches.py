"""Spread a recording's windows over the cores, with the same results on any number.

Each window needs the one before, to keep each heart's identity. So the first of every batch is
tried without it, and stands only if it finds the very beats that the one before ended with. Other
processes work ahead on that hope. Where it fails, or there are twins, their work is done again.
"""

from collections.abc import Generator, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, suppress

from threadpoolctl import threadpool_limits

from fetoscope.base.progress import Progress, part, silent
from fetoscope.extraction.windowing.window_reading import (
    HEARD_ROLES,
    Analysed,
    Span,
    analyse_span,
    excerpt,
)
from fetoscope.extraction.windowing.windows import WindowAnalyser
from fetoscope.system.processes import Workers, usable_cores
from fetoscope.values.recording import Recording

BATCH_WINDOWS = 5
_OWN_BATCHES = 3  # while the workers start
_MOST_AHEAD_SAMPLES_HZ = 100_000  # of all channels and workers: each holds ten minutes of them
_POLL_S = 0.02


def analysed_in_order(
    analyser: WindowAnalyser, recording: Recording, spans: Sequence[Span], progress: Progress
) -> Generator[Analysed]:
    """Each window after the last, on one core."""
    for span in spans:
        yield analyse_span(analyser, recording, span, _part_of(progress, span, spans))


def analysed_in_batches(
    analyser: WindowAnalyser, recording: Recording, spans: Sequence[Span], progress: Progress
) -> Generator[Analysed]:
    batches = [spans[n : n + BATCH_WINDOWS] for n in range(0, len(spans), BATCH_WINDOWS)]
    with closing(_Ahead(analyser, recording, batches)) as ahead:
        for number, batch in enumerate(batches):
            offered = ahead.take(number, _part_of(progress, batch[0], spans))
            for span in batch:
                step = _part_of(progress, span, spans)
                own = offered.pop(0) if offered else None
                if not analyser.is_plain:
                    own = None
                elif number and span is batch[0]:
                    own = own or analyse_span(analyser.anew(), recording, span, part(step, 0, 0))
                    if analyser.is_continued_by(own.memory, span.first):
                        analyser.forget_beats()
                    else:
                        own = None
                if own is None or not own.memory.is_plain:
                    own, offered = None, []
                if own is None or analyser.is_told_of(span.first, span.last):
                    own = analyse_span(analyser, recording, span, step)
                else:
                    analyser.remember(own.memory)
                yield own


def _part_of(progress: Progress, span: Span, spans: Sequence[Span]) -> Progress:
    return part(progress, span.start / spans[-1].stop, span.stop / spans[-1].stop)


class _Ahead:
    """Of as many batches as there are cores, one is left to this process."""

    def __init__(
        self, analyser: WindowAnalyser, recording: Recording, batches: Sequence[Sequence[Span]]
    ) -> None:
        self._analyser, self._recording, self._batches = analyser, recording, batches
        samples_hz = sum(own.rate_hz for own in recording.channels if own.role in HEARD_ROLES)
        self._cores = min(usable_cores(), 1 + int(_MOST_AHEAD_SAMPLES_HZ / samples_hz))
        self._workers: Workers | None = None
        self._futures: dict[int, Future[list[Analysed]]] = {}
        self._next = _OWN_BATCHES

    def take(self, number: int, progress: Progress) -> list[Analysed]:
        """Nothing if no worker has it, or if one failed: the caller then meets the cause."""
        if self._analyser.has_twins:
            self.close()
            return []
        self._hand_out(min(number + 2 * self._cores, len(self._batches)), progress)
        if (future := self._futures.pop(number, None)) is None:
            return []
        while not wait([future], _POLL_S).done:
            progress(0.0)
        return [] if future.exception() else future.result()

    def _hand_out(self, until: int, progress: Progress) -> None:
        for number in range(self._next, until):
            self._next = number + 1
            if number % self._cores:
                progress(0.0)
                batch = self._batches[number]
                job = self._analyser.anew(), excerpt(self._recording, batch), batch
                with suppress(OSError, RuntimeError):  # no process can start, or one has died
                    self._workers = self._workers or Workers(self._cores - 1, in_background=True)
                    self._futures[number] = self._workers.submit(_work_ahead, *job)

    def close(self) -> None:
        workers, self._workers, self._futures = self._workers, None, {}
        if workers:
            workers.kill()


def _work_ahead(
    analyser: WindowAnalyser, recording: Recording, batch: Sequence[Span]
) -> list[Analysed]:
    found = []
    with threadpool_limits(1, "blas"):
        for own in analysed_in_order(analyser, recording, batch, silent):
            found.append(own)
            if not own.memory.is_plain:
                break
    return found
