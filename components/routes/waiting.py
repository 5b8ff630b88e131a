"""Let a request wait for its job, since a spreadsheet cannot poll as a screen does."""

import threading
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from curvedesk.components.routes import MAX_WAITING
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk.jobs.queue import JobQueue
from curvedesk.desk.jobs.runners import POLL_SECONDS
from curvedesk.desk.jobs.tasks import Pending, Task

T = TypeVar("T")

# Less than the minute for which nginx waits by default.
WAIT_SECONDS = 50.0
# The rest of the queue's tickets are for the screens.
MAX_JOBS = 50
# A job that fails between two tries of a request is reported to the second, if it comes this soon.
RETRY_WITHIN_SECONDS = 180.0
# A result is missing after its job if the data changed meanwhile, or the cache cannot be written.
MAX_RUNS = 2


class BusyError(CurvedeskError):
    """The answer is not there yet. The same request will get it later."""


class JobFailedError(CurvedeskError):
    """A job failed through no fault of the request."""


@dataclass
class _Wanted:
    ticket: str = field(default_factory=lambda: uuid.uuid4().hex)
    asked: float = 0
    finished: bool = False
    error: CurvedeskError | None = None


class Waiter:
    """Holds one ticket for each task that routes ask for, until its job ends."""

    def __init__(self, get_queue: Callable[[], JobQueue]) -> None:
        self._get_queue = get_queue
        self._wanted: dict[Task, _Wanted] = {}
        self._places = threading.BoundedSemaphore(MAX_WAITING)
        self._lock = threading.Lock()

    def result(self, make: Callable[[], T]) -> T:
        """`make()`, after the job that it says is `Pending`, if any.

        Raises:
            BusyError: if that takes too long, or too many requests wait. The job goes on.
        """
        deadline, runs = time.monotonic() + WAIT_SECONDS, 0
        while True:
            try:
                return make()
            except Pending as pending:
                task = pending.tasks[0]
            if (runs := runs + 1) > MAX_RUNS:
                raise JobFailedError(
                    "The forecast was made, but is not in the cache. Check the disk's space and "
                    "CURVEDESK_CACHE_GB, and ask again."
                )
            wanted = self._want(task)
            if not self._has_finished(wanted, deadline):
                raise BusyError("The forecast is still being made. Ask again in a moment.")
            with self._lock:
                if self._wanted.get(task) is wanted:
                    del self._wanted[task]
            if wanted.error:
                raise wanted.error

    def _want(self, task: Task) -> _Wanted:
        with self._lock:
            self._collect()
            now = time.monotonic()
            self._wanted = {
                known: wanted
                for known, wanted in self._wanted.items()
                if not wanted.finished
                or (wanted.error and now - wanted.asked < RETRY_WITHIN_SECONDS)
            }
            if task not in self._wanted:
                self._wanted[task] = self._submit(task)
            self._wanted[task].asked = now
            return self._wanted[task]

    def _submit(self, task: Task) -> _Wanted:
        if sum(not wanted.finished for wanted in self._wanted.values()) >= MAX_JOBS:
            raise BusyError(f"{MAX_JOBS} forecasts are waiting to be made. Ask again in a minute.")
        wanted, queue = _Wanted(), self._queue()
        try:
            queue.submit(task, wanted.ticket, unattended=True)
        except CurvedeskError as error:
            raise BusyError(str(error)) from None
        return wanted

    def _has_finished(self, wanted: _Wanted, deadline: float) -> bool:
        if not wanted.finished and self._places.acquire(blocking=False):
            try:
                while not wanted.finished and time.monotonic() < deadline:
                    time.sleep(POLL_SECONDS / 2)
                    with self._lock:
                        self._collect()
            finally:
                self._places.release()
        return wanted.finished

    def _collect(self) -> None:
        """Note how each job that has ended did, and hand its ticket in."""
        queue = self._queue()
        for wanted in self._wanted.values():
            if not wanted.finished and (status := queue.status(wanted.ticket)).finished:
                if status.error:
                    kind = CurvedeskError if queue.was_refused(wanted.ticket) else JobFailedError
                    wanted.error = kind(status.error)
                wanted.finished = True
                queue.release(wanted.ticket)

    def _queue(self) -> JobQueue:
        try:
            return self._get_queue()
        except CurvedeskError as error:  # The server's own settings are wrong.
            raise JobFailedError(str(error)) from None
