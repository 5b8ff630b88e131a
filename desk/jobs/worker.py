"""A worker process: requests come in, and progress and replies go out, as lines of JSON."""

import json
import logging
import os
import signal
import sys
from queue import Empty, SimpleQueue
from threading import Thread
from typing import TextIO

from curvedesk.data.errors import CurvedeskError, DamagedStoreError
from curvedesk.data.runtime import heap, held, progress
from curvedesk.data.runtime.cores import cores
from curvedesk.desk.jobs.parts import inside_job
from curvedesk.desk.jobs.runners import Message
from curvedesk.desk.jobs.tasks import Pending, Task

log = logging.getLogger("curvedesk.worker")


def answer(request: Message) -> Message:
    """Run one request, and turn however it ends into a reply."""
    # Parts already fill every core between them.
    os.environ["CURVEDESK_THREADS"] = str(1 if request["part"] else cores())
    try:
        with inside_job({Task(text) for text in request["finished"]}):
            Task(request["task"]).run()
    except Pending as pending:
        return {"parts": [part.text for part in pending.tasks], "label": pending.label}
    except CurvedeskError as error:
        return {"error": str(error), "refused": not isinstance(error, DamagedStoreError)}
    except MemoryError:
        return {"error": "The job ran out of memory. Try a shorter window or fewer periods."}
    except Exception as error:
        log.exception("A job failed")
        return {"error": f"The job failed: {error!r}. The server's log has the details."}
    return {}


def main() -> None:
    """Serve requests until the parent goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    heap.share_between_threads()
    incoming, replies = _take_pipes()
    requests: SimpleQueue[str] = SimpleQueue()

    def listen() -> None:
        for line in incoming:
            requests.put(line)
        os._exit(0)

    def send(message: Message) -> None:
        print(json.dumps(message), file=replies, flush=True)

    Thread(target=listen, daemon=True).start()
    with progress.listening(
        lambda label, done, total: send({"progress": [label, int(done), int(total)]})
    ):
        while True:
            send(answer(json.loads(_next_of(requests))))


def _next_of(requests: SimpleQueue[str]) -> str:
    try:
        return requests.get(timeout=heap.IDLE_SECONDS)
    except Empty:
        held.let_go()
        heap.release_unused()
        return requests.get()


def _take_pipes() -> tuple[TextIO, TextIO]:
    """The parent's two pipes, moved off standard input and output.

    On Windows, a library that is being loaded inspects standard input, and so hangs while a thread
    reads from it, a fault known from NumPy. And a stray print must not look like a reply.
    """
    incoming = os.fdopen(os.dup(0), encoding="utf-8")
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(sys.stderr.fileno() if sys.stderr else null, 1)  # Under pythonw there is none.
    os.close(null)
    return incoming, replies


if __name__ == "__main__":
    main()
