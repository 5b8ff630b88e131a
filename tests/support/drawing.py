"""Call a screen's callback without a browser."""

from curvedesk.desk.jobs.tasks import Pending


def drawn(draw, *arguments):
    """A callback's outputs, running whatever jobs it asks for."""
    while True:
        try:
            return draw(*arguments)
        except Pending as pending:
            pending.tasks[0].run()
