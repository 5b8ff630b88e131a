"""Dash's background callbacks, run on the desk's job queue.

The stock manager forks the server for every job. That leaks descriptors, can hang on a lock held
by another thread, and says nothing when a job crashes. It also neither caps nor shares jobs.
Here a background callback only names its task, and the queue's long-lived workers run it.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from dash import no_update
from dash.background_callback.managers import BaseBackgroundCallbackManager

from curvedesk.data.errors import CurvedeskError

if TYPE_CHECKING:
    from curvedesk.desk.jobs.queue import JobQueue, Status

# Answers that a closed tab never collected are dropped beyond this many.
MAX_REQUESTS = 2000


def _new_queue() -> JobQueue:
    from curvedesk.desk.jobs.queue import JobQueue  # The server listens before it imports pandas.

    return JobQueue()


class QueueManager(BaseBackgroundCallbackManager):
    """A callback returns `(request id, task)` or None; its output gets the id and any error."""

    def __init__(self, make_queue: Callable[[], JobQueue] = _new_queue) -> None:
        super().__init__(cache_by=None)
        self._make_queue = cache(make_queue)
        self._lock = threading.Lock()
        # By Dash's key: the answer to give, with an error already in it if the job never started.
        self._answers: dict[str, Any] = {}

    @property
    def queue(self) -> JobQueue:
        """Made on first use, so that a server which forks at start-up forks no threads."""
        with self._lock:
            return self._make_queue()

    def make_job_fn(self, fn: Any, progress: Any, key: Any = None) -> Any:
        return fn

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        answer: Any = no_update
        if request := job_fn(*args):
            request_id, task = request
            answer = {"id": request_id, "error": ""}
            try:
                self.queue.submit(task, key)
            except CurvedeskError as error:
                answer["error"] = str(error)
        with self._lock:
            self._answers[key] = answer
            if len(self._answers) > MAX_REQUESTS:
                del self._answers[next(iter(self._answers))]
        return key

    def get_progress(self, key: str) -> list[list[Any]] | None:
        status = self._status(key)
        return [[status.label, status.done, status.total]] if status else None

    def result_ready(self, key: str) -> bool:
        status = self._status(key)
        return key in self._answers and (status is None or status.finished)

    def get_result(self, key: str, job: str | None) -> Any:
        if not self.result_ready(key):
            return self.UNDEFINED
        answer, status = self._answers.get(key, no_update), self._status(key)
        self.terminate_job(key)
        return answer | {"error": status.error} if status else answer

    def job_running(self, job: str) -> bool:
        # True until the answer is collected. Dash asks after it looks for the result, so a job
        # that finishes between the two questions must still count as running.
        return job in self._answers

    def terminate_job(self, job: str) -> None:
        if _was_queued(self._answers.pop(job, None)):
            self.queue.release(job)

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        return generate()

    def _status(self, key: str) -> Status | None:
        return self.queue.status(key) if _was_queued(self._answers.get(key)) else None


def _was_queued(answer: Any) -> bool:
    """Whether the callback named a task, and the queue took it."""
    return isinstance(answer, dict) and not answer["error"]
