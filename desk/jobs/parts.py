"""Spread a long piece of work over every core, or every worker."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.runtime import progress
from curvedesk.desk.jobs.queue import MAX_TICKETS, JobQueue
from curvedesk.desk.jobs.runners import POLL_SECONDS, broker_url
from curvedesk.desk.jobs.setup import job_limit
from curvedesk.desk.jobs.tasks import Pending, Task

# Starting workers takes a second or two, so work that looks shorter than this is done on the spot.
WORTH_WORKERS_SECONDS = 5.0

_finished: ContextVar[set[Task] | None] = ContextVar("finished_parts", default=None)


@contextmanager
def inside_job(finished: set[Task]) -> Iterator[None]:
    """Mark the block as a queued job that has already had the parts `finished` run for it."""
    token = _finished.set(finished)
    try:
        yield
    finally:
        _finished.reset(token)


def can_spread() -> bool:
    """Whether parts gain anything: other workers, or room for other jobs between them."""
    return _finished.get() is not None or bool(broker_url()) or job_limit() > 1


def run_parts(parts: Sequence[Task], label: str) -> None:
    """See that the results of `parts` are in the cache.

    A queued job steps aside instead: the queue runs its parts, and then the job again. So a job
    never holds a core while it waits, and the cap on jobs holds for parts too.
    """
    finished = _finished.get()
    missing = [p for p in dict.fromkeys(parts) if p not in (finished or ()) and not p.is_ready()]
    if missing and finished is not None:
        raise Pending(missing, label)
    seconds = 0.0
    for done, part in enumerate(missing):
        # The first part also reads the books, so it tells little unless it was very slow.
        is_telling = done > 1 or seconds > WORTH_WORKERS_SECONDS
        left = seconds * (len(missing) - done) if is_telling else 0
        if broker_url() or (job_limit() > 1 and left > WORTH_WORKERS_SECONDS):
            _run_on_workers(missing, done, label)
            break
        progress.report(label, done, len(missing))
        start = time.monotonic()
        with progress.listening(None):
            part.run()
        seconds = time.monotonic() - start
    if missing:
        progress.report(label, len(missing), len(missing))


def _run_on_workers(parts: list[Task], done: int, label: str) -> None:
    waiting, running = parts[done:][::-1], set[str]()
    with closing(JobQueue()) as queue:
        while waiting or running:
            while waiting and len(running) < MAX_TICKETS:
                part = waiting.pop()
                queue.submit(part, part.text)
                running.add(part.text)
            progress.report(label, len(parts) - len(waiting) - len(running), len(parts))
            time.sleep(POLL_SECONDS / 2)
            for ticket in list(running):
                status = queue.status(ticket)
                if status.error:
                    raise CurvedeskError(status.error)
                if status.finished:
                    queue.release(ticket)
                    running.remove(ticket)
