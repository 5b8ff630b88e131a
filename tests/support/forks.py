"""Processes that start with Curvedesk already imported, which saves each a second or two.

They are forked from a process that has done nothing else. Windows starts them anew.
"""

import multiprocessing
import os
import sys

PRELOADED = ["curvedesk.components.shell.frame", "curvedesk.desk.api"]


def start(function, *arguments, log=None):
    """A process that runs `function(*arguments)` with this one's environment.

    Its standard output and error are added to the file `log`, if one is named.
    """
    if "forkserver" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(PRELOADED)
    else:
        context = multiprocessing.get_context("spawn")
    process = context.Process(target=_run, args=(dict(os.environ), log, function, arguments))
    process.start()
    return process


def _run(environment, log, function, arguments):
    os.environ.clear()
    os.environ.update(environment)
    if log:
        descriptor = os.open(log, os.O_WRONLY | os.O_APPEND)
        os.dup2(descriptor, 1)
        os.dup2(descriptor, 2)
    sys.exit(function(*arguments))
