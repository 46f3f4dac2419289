"""Run one function over many jobs. A job that fails, or kills its worker, spares the others."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Generic, TypeVar

from fetoscope.base.errors import FetoscopeError, describe
from fetoscope.base.progress import Progress, silent
from fetoscope.dsp.loading import load_numerics
from fetoscope.system.processes import Workers, usable_cores, using_cores

Job = TypeVar("Job")
Result = TypeVar("Result")
Work = Callable[[Job, Progress], Result]

_WORKER_DIED = "its worker process died, perhaps for lack of memory"
_CONNECT_S = 10


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    index: int
    result: Result | None
    error: str = ""


def run_jobs(
    work: Work[Job, Result],
    jobs: Sequence[Job],
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Iterator[Outcome[Result]]:
    """In the order in which they finish. `progress` hears only of a lone job.

    The jobs share the cores, so that a lone one has them all.
    """
    cores = processes or usable_cores()
    processes = min(cores, len(jobs))
    if scheduler:
        yield from _on_cluster(work, jobs, scheduler)
    elif processes > 1:
        yield from _in_processes(work, dict(enumerate(jobs)), processes, cores // processes)
    else:
        for index, job in enumerate(jobs):
            yield _attempt(work, index, job, cores, progress if len(jobs) == 1 else silent)


def _attempt(
    work: Work[Job, Result], index: int, job: Job, cores: int = 1, progress: Progress = silent
) -> Outcome[Result]:
    try:
        load_numerics()
        with using_cores(cores):
            return Outcome(index, work(job, progress))
    except Exception as error:  # whatever one file does, the cohort goes on
        return Outcome(index, None, describe(error))


def _in_processes(
    work: Work[Job, Result], waiting: dict[int, Job], processes: int, cores_each: int
) -> Iterator[Outcome[Result]]:
    while waiting:
        yield from _until_a_death(work, waiting, list(waiting), processes, cores_each)
        # Any job that was under way may have been the cause, so each gets a pool of its own.
        for index in list(waiting)[: processes + 1]:
            yield from _until_a_death(work, waiting, [index], 1, 1)
            if waiting.pop(index, None) is not None:
                yield Outcome(index, None, _WORKER_DIED)


def _until_a_death(
    work: Work[Job, Result],
    waiting: dict[int, Job],
    indices: list[int],
    processes: int,
    cores_each: int,
) -> Iterator[Outcome[Result]]:
    pool = Workers(processes)
    try:
        futures = [pool.submit(_attempt, work, n, waiting[n], cores_each) for n in indices]
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenProcessPool):
                del waiting[future.result().index]
                yield future.result()
    except BrokenProcessPool:
        return
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(
    work: Work[Job, Result], jobs: Sequence[Job], address: str
) -> Iterator[Outcome[Result]]:
    try:
        import distributed
    except ImportError as error:
        raise FetoscopeError(
            "--scheduler needs Dask: install Fetoscope with its [cluster] extra"
        ) from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FetoscopeError(f"{address}: no Dask scheduler answers there") from error
    with client:
        futures = {
            client.submit(_attempt, work, n, job, pure=False): n for n, job in enumerate(jobs)
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:  # the job killed several workers, or cannot run on them
                yield Outcome(futures[future], None, f"failed on the cluster: {describe(error)}")
