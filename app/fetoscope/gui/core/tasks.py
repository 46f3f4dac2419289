"""Work in threads, with progress and cancel. Every callback runs on the window's thread."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from fetoscope.base.errors import CancelledError
from fetoscope.base.progress import GIVE_WAY, Progress
from fetoscope.dsp.loading import load_numerics
from fetoscope.gui.interpreter import right_of_way
from fetoscope.gui.widgets.faults import show_error

Result = TypeVar("Result")
_PROGRESS_EVERY_S = 0.1
_LONGEST_WAIT_S = 20.0


class Task:
    """Once cancelled it is over at once for the window; its thread ends at its next report."""

    def __init__(self, tasks: "Tasks", label: str) -> None:
        self.label = label  # with none, it shows no progress and Cancel leaves it alone
        self.fraction = 0.0
        self.cancelled = False
        self.on_cancel: Callable[[], None] = lambda: None
        self._tasks = tasks
        self._reported_s = 0.0

    @property
    def active(self) -> bool:
        return self in self._tasks.active

    def cancel(self) -> None:
        if self.active:
            self.cancelled = True
            self._tasks.forget(self)
            self.on_cancel()

    def post(self, callback: Callable[[], None]) -> None:
        """From the worker: run this on the window's thread, unless cancelled by then."""
        self._tasks.deliver(lambda: None if self.cancelled else callback())

    def report(self, fraction: float) -> None:
        if self.cancelled:
            raise CancelledError
        right_of_way.wait()
        self.fraction = fraction
        if self.label and time.monotonic() - self._reported_s > _PROGRESS_EVERY_S:
            self._reported_s = time.monotonic()
            self.post(self._tasks.changed.emit)


class Tasks(QObject):
    changed = Signal()
    _delivered = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.active: list[Task] = []
        self._threads: list[threading.Thread] = []
        self._delivered.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @property
    def shown(self) -> list[Task]:
        return [task for task in self.active if task.label]

    def start(
        self,
        label: str,
        work: Callable[[Progress], Result],
        done: Callable[[Result], None],
        failed: Callable[[Exception], None] | None = None,
        discard: Callable[[Result], None] = lambda result: None,
    ) -> Task:
        """`discard` gets a result that came after the task was cancelled."""
        return self.run(Task(self, label), work, done, failed, discard)

    def run(
        self,
        task: Task,
        work: Callable[[Progress], Result],
        done: Callable[[Result], None],
        failed: Callable[[Exception], None] | None = None,
        discard: Callable[[Result], None] = lambda result: None,
    ) -> Task:
        def finish(result: Result) -> None:
            self.forget(task)
            (discard if task.cancelled else done)(result)

        def fail(error: Exception) -> None:
            self.forget(task)
            if failed:
                failed(error)
            else:
                show_error(f"{task.label or 'Work in the background'} failed", error)

        def body() -> None:
            try:
                GIVE_WAY.set(right_of_way.wait)
                load_numerics()
                result = work(task.report)
            except Exception as error:
                caught = error
                task.post(lambda: fail(caught))
            else:
                self.deliver(lambda: finish(result))

        self.active.append(task)
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(
            threading.Thread(target=body, name=f"fetoscope {task.label}", daemon=True)
        )
        self._threads[-1].start()
        self.changed.emit()
        return task

    def deliver(self, callback: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # the window has gone
            self._delivered.emit(callback)

    def forget(self, task: Task) -> None:
        if task in self.active:
            self.active.remove(task)
            self.changed.emit()

    def cancel_shown(self) -> None:
        for task in self.shown:
            task.cancel()

    def shut_down(self) -> None:
        for task in list(self.active):
            task.cancel()
        deadline_s = time.monotonic() + _LONGEST_WAIT_S
        for thread in self._threads:
            thread.join(max(deadline_s - time.monotonic(), 0))

    def _call(self, callback: Callable[[], None]) -> None:
        callback()
