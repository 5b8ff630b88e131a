"""Run another package's model so that whatever it does wrong becomes one message that names it."""

import pickle
import reprlib
import sys
import textwrap
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from dataclasses import dataclass
from os.path import basename
from typing import Any, cast

from curvedesk.data.errors import CurvedeskError, DamagedStoreError
from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Centre, Forecast, Prediction, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Fit, Model
from curvedesk.models.outside import rules
from curvedesk.models.outside.rules import BrokenRuleError

LONGEST_REASON = 300


@dataclass(frozen=True)
class Owner:
    """Whose model it is.

    Attributes:
        package: its name and version; empty for a class that is not installed.
        module: the top-level module that holds the model.
    """

    model: str
    package: str = ""
    module: str = ""

    def message(self, verb: str, reason: str) -> str:
        """One line: whose model, what happened, and what to do."""
        reason = textwrap.shorten(reason, LONGEST_REASON).rstrip(".")
        if not self.package:
            return f"The model {self.model} {verb}: {reason}."
        return (
            f"The model {self.model}, of the package {self.package}, {verb}: {reason}. "
            "Mend or upgrade that package, or choose another model."
        )

    @contextmanager
    def answering(self, verb: str) -> Iterator[None]:
        """Put any fault in the block down to the model, even an attempt to end the process.

        What it prints goes to standard error, since standard output holds a command's table.
        """
        # Threads share `sys.stdout`, and might put it back in the wrong order.
        is_alone = threading.current_thread() is threading.main_thread()
        try:
            with redirect_stdout(sys.stderr) if is_alone else nullcontext():
                yield
        except (DamagedStoreError, MemoryError, KeyboardInterrupt):
            raise
        except (BrokenRuleError, CurvedeskError) as error:
            raise CurvedeskError(self.message(verb, str(error))) from error
        except BaseException as error:
            raise CurvedeskError(self.message(verb, self._described(error))) from error

    def _described(self, error: BaseException) -> str:
        """Its type, the model's own last line on the way to it, and its text."""
        where = ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            if str(frame.f_globals.get("__name__")).partition(".")[0] == self.module:
                where = f" in {basename(frame.f_code.co_filename)}, line {line}"  # noqa: PTH119
        return f"{type(error).__name__}{where}: {error}".removesuffix(": ")


def guarded(model: Model, owner: Owner) -> Model:
    """`model`, with every call answered for by `owner`, and every answer checked."""
    with owner.answering("cannot be used"):
        rules.check_days(model)
    return cast(Model, _GuardedModel(model, owner))


class _GuardedModel:
    """It is no subclass of `Model`, whose defaults would hide the model's own attributes."""

    def __init__(self, model: Model, owner: Owner) -> None:
        self._model, self._owner = model, owner

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in dir(self._model):
            raise AttributeError(name)
        with self._owner.answering(f"failed in {name}"):
            return getattr(self._model, name)

    def cost_note(self, slots: int) -> str:
        with self._owner.answering("failed in cost_note"):
            return str(self._model.cost_note(slots) or "")

    def without_books(self) -> Model | None:
        with self._owner.answering("failed in without_books"):
            other = self._model.without_books()
            if not isinstance(other, Model | None):
                raise BrokenRuleError(f"it gave {reprlib.repr(other)}, not a Model")
        return None if other is None else guarded(other, self._owner)

    def fit(self, history: History) -> Fit:
        with self._owner.answering("failed to fit"):
            fit = self._model.fit(history)
            if not isinstance(fit, Fit):
                raise BrokenRuleError(f"fit gave {reprlib.repr(fit)}, not a Fit")
            # The copy is what a later process would read from the cache, so both answer alike.
            return _GuardedFit(_through_pickle(fit), self._owner, self._model.has_curves)

    def forecast(self, history: History, centre: Centre, record: Record) -> Forecast:
        with self._owner.answering("failed to draw its range"):
            forecast = self._model.forecast(history, centre, record)
            if not isinstance(forecast, Forecast):
                raise BrokenRuleError(f"forecast gave {reprlib.repr(forecast)}, not a Forecast")
            return forecast


@dataclass(frozen=True)
class _GuardedFit(Fit):
    fit: Fit
    owner: Owner
    has_curves: bool

    def predict(self, history: History) -> Prediction:
        with self.owner.answering("failed to predict"):
            given = self.fit.predict(history)
            return rules.checked_prediction(given, history, has_curves=self.has_curves)

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        with self.owner.answering("failed to show its evidence"):
            return _through_pickle(rules.checked_evidence(self.fit.evidence(history, slot)))


def _through_pickle(result: Any) -> Any:
    try:
        return pickle.loads(pickle.dumps(result, pickle.HIGHEST_PROTOCOL))
    except (pickle.PickleError, AttributeError, TypeError) as error:
        raise BrokenRuleError(
            "its result cannot be pickled for the cache, as happens when it keeps a History, "
            f"a lambda or an open file ({error})"
        ) from error


@dataclass(frozen=True, kw_only=True)
class Unusable(Model):
    """Stands for a model that cannot be loaded. It fails on every day, and other models go on."""

    problem: str = ""

    @property
    def record_days(self) -> int:
        return 0

    def without_books(self) -> Model:
        return self

    def fit(self, history: History) -> Fit:
        raise CurvedeskError(self.problem)
