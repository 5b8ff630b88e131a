"""Processes that start with Curvedesk already imported, which saves each a second or two.

They are forked from a process that has done nothing else. Windows starts them anew.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

PRELOADED = ["curvedesk.components.shell.frame", "curvedesk.desk.api"]


def start(function, *arguments, output=None, errors=None):
    """A process that runs `function(*arguments)` with this one's environment.

    Its standard output and error are added to the files `output` and `errors`, where named.
    """
    if "forkserver" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(PRELOADED)
    else:
        context = multiprocessing.get_context("spawn")
    files = {1: output, 2: errors}
    process = context.Process(target=_run, args=(dict(os.environ), files, function, arguments))
    process.start()
    return process


def _run(environment, files, function, arguments):
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in files.items():
        if path:
            os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    sys.exit(function(*arguments))


def run_code(code, *words):
    """Like `python -c code words`: the exit code and the standard output."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        log.touch()
        process = start(_execute, code, [*map(str, words)], output=log)
        process.join()
        return process.exitcode, log.read_text()


def _execute(code, words):
    sys.argv = ["-c", *words]
    exec(code, {"__name__": "__main__"})
