"""Catch a model in the act of changing the history that it is given."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model

# Each past error costs a forecast, and these few are enough for a range.
RECORD_DAYS = 5


def watched(model: Model) -> Model:
    """`model` with a short record, raising `AssertionError` once a call has changed its history."""
    return cast(Model, _WatchedModel(model))


class _WatchedModel:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.record_days = min(model.record_days, RECORD_DAYS)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def fit(self, history: History) -> Fit:
        with _left_alone(history, "fit"):
            return _WatchedFit(self._model.fit(history))


@dataclass(frozen=True)
class _WatchedFit(Fit):
    fit: Fit

    def predict(self, history: History) -> Prediction:
        with _left_alone(history, "predict"):
            return self.fit.predict(history)

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        with _left_alone(history, "evidence"):
            return self.fit.evidence(history, slot)


@contextmanager
def _left_alone(history: History, call: str) -> Iterator[None]:
    before = _checksums(history)
    yield
    after = _checksums(history)
    if changed := [name for name in before if after.get(name) != before[name]]:
        raise AssertionError(
            f"{call} changed history.{changed[0]}, which other models share. Copy it first."
        )


def _checksums(history: History) -> dict[str, tuple[tuple[int, ...], int]]:
    parts = vars(history) | {f"calendar.{k}": v for k, v in vars(history.calendar).items()}
    return {
        name: (part.shape, zlib.crc32(part.tobytes()))
        for name, part in parts.items()
        if isinstance(part, np.ndarray)
    }
