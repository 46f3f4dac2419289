"""Spread a recording's windows over the cores.

No window needs another's result, so the number of cores changes nothing. This process takes its
share of the windows whenever the next result is not ready.
"""

from collections.abc import Generator, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, suppress

from threadpoolctl import threadpool_limits

from fetoscope.base.progress import Progress, part, silent
from fetoscope.dsp.loading import load_numerics
from fetoscope.extraction.windowing.window_analysis import WindowAnalyser, WindowFindings
from fetoscope.extraction.windowing.window_reading import HEARD_ROLES, Span, excerpt
from fetoscope.system.processes import Workers, usable_cores
from fetoscope.values.recording import Recording

LEAST_WINDOWS = 20  # with fewer, the work is done before a worker has started
_JOBS_PER_WORKER = 3  # so that none waits while this process analyses a window
_AHEAD_PER_CORE = 4
_MOST_AHEAD_SAMPLES_HZ = 250_000  # of all channels and cores: each core holds minutes of them
_POLL_S = 0.02


def analysed_in_order(
    analyser: WindowAnalyser, recording: Recording, spans: Sequence[Span], progress: Progress
) -> Generator[WindowFindings]:
    """Each window after the last, on one core."""
    for span in spans:
        yield analyser.analyse(recording, span, _part_of(progress, span, spans))


def analysed_in_parallel(
    analyser: WindowAnalyser, recording: Recording, spans: Sequence[Span], progress: Progress
) -> Generator[WindowFindings]:
    """The same results in the same order, from every core."""
    samples_hz = sum(c.rate_hz for c in recording.channels if c.role in HEARD_ROLES)
    cores = min(usable_cores(), 1 + int(_MOST_AHEAD_SAMPLES_HZ / samples_hz))
    if cores == 1 or len(spans) < LEAST_WINDOWS:
        yield from analysed_in_order(analyser, recording, spans, progress)
        return
    with closing(_Pool(analyser, recording, spans, cores)) as pool:
        for number, span in enumerate(spans):
            yield pool.take(number, _part_of(progress, span, spans))


def _part_of(progress: Progress, span: Span, spans: Sequence[Span]) -> Progress:
    return part(progress, span.start / spans[-1].stop, span.stop / spans[-1].stop)


class _Pool:
    def __init__(
        self, analyser: WindowAnalyser, recording: Recording, spans: Sequence[Span], cores: int
    ) -> None:
        self._analyser, self._recording, self._spans = analyser, recording, spans
        self._cores = cores
        self._futures: dict[int, Future[WindowFindings]] = {}
        self._ahead: dict[int, WindowFindings] = {}
        self._next = 0  # the first window that nobody has taken
        self._workers: Workers | None = None
        self._started: list[Future[None]] = []
        with suppress(OSError, RuntimeError):  # no process can start
            self._workers = Workers(cores - 1, in_background=True)
            self._started = [self._workers.submit(load_numerics) for _ in range(cores - 1)]

    def take(self, number: int, progress: Progress) -> WindowFindings:
        """If a worker failed, this process analyses the window, and so meets the cause."""
        limit = min(number + _AHEAD_PER_CORE * self._cores, len(self._spans))
        self._next = max(self._next, number + 1)
        self._hand_out(limit)
        if (future := self._futures.pop(number, None)) is not None:
            while not future.done():
                if self._next < limit:
                    other, self._next = self._next, self._next + 1
                    self._ahead[other] = self._analyse(other, part(progress, 0, 0))
                    self._hand_out(limit)
                else:
                    wait([future], _POLL_S)
                    progress(0.0)
            if not future.exception():
                return future.result()
        return self._ahead.pop(number, None) or self._analyse(number, progress)

    def _analyse(self, number: int, progress: Progress) -> WindowFindings:
        return self._analyser.analyse(self._recording, self._spans[number], progress)

    def _hand_out(self, limit: int) -> None:
        room = _JOBS_PER_WORKER * sum(start.done() for start in self._started)
        room -= sum(not future.done() for future in self._futures.values())
        for number in range(self._next, min(self._next + room, limit)):
            span, self._next = self._spans[number], number + 1
            with suppress(OSError, RuntimeError):  # a worker has died
                if self._workers:
                    job = self._analyser, excerpt(self._recording, span), span
                    self._futures[number] = self._workers.submit(_in_worker, *job)

    def close(self) -> None:
        if self._workers:
            self._workers.kill()


def _in_worker(analyser: WindowAnalyser, recording: Recording, span: Span) -> WindowFindings:
    with threadpool_limits(1, "blas"):
        return analyser.analyse(recording, span, silent)
