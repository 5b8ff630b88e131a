"""The default model."""

from curvedesk.models.concurrent import Concurrent


class Auto(Concurrent):
    """The model that Curvedesk recommends."""
