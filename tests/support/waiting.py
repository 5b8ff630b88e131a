"""Waiting for a condition, with one time limit for every test, and for a callback's jobs."""

from dash.testing.wait import until

from curvedesk.desk.jobs.tasks import Pending

# Long enough for a model to be compiled and fitted on a busy machine.
PATIENCE_SECONDS = 180


def wait_for(condition, what="a condition"):
    """The first true value of `condition()`."""
    return until(condition, PATIENCE_SECONDS, poll=0.05, msg=f"Gave up waiting for {what}")


def drawn(draw, *arguments):
    """A callback's outputs, running whatever jobs it asks for."""
    while True:
        try:
            return draw(*arguments)
        except Pending as pending:
            pending.tasks[0].run()
