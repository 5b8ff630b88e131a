"""What every model is: settings that can be fitted to a history, then asked to predict."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from curvedesk.models.contract.exhibits import Exhibit
from curvedesk.models.contract.forecast import Centre, Forecast, Prediction, Record
from curvedesk.models.contract.history import History
from curvedesk.models.contract.schedule import RECORD_DAYS
from curvedesk.models.contract.settings import setting
from curvedesk.models.uncertainty import fans


class Fit(ABC):
    """What a model learned. It is pickled into the cache, so it keeps no `History`."""

    @abstractmethod
    def predict(self, history: History) -> Prediction:
        """Predict day `history.target` for `history.slots`.

        The history starts on the same day as the one fitted, with the same grid, slots, horizon
        and covariates. It may end later (between refits) or earlier (for an in-sample figure).
        """

    def evidence(self, history: History, slot: int) -> list[Exhibit]:
        """What this fit found at one of its slots, for the Diagnostics screen."""
        return []


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A method and its settings. Subclass it as a frozen, keyword-only dataclass."""

    has_curves: ClassVar[bool] = True
    """False for a model of the price alone, which has no what-if."""

    uses_covariates: ClassVar[bool] = False

    uses_surroundings: ClassVar[bool] = False
    """True for a model that, in a zone, wants `History.surroundings`."""

    window: int = setting(
        364, "Days of history to learn from; 0 means all, a growing window.", high=10_000
    )
    refit: int = setting(14, "Days between refits.", low=1, high=366)
    covariates: bool = setting(True, "Use the market's covariates.")
    seed: int = setting(0, "Seed of the random draws, so a forecast can be repeated.", high=2**31)

    @property
    def takes_covariates(self) -> bool:
        """Whether it can use covariates, and is set to."""
        return self.uses_covariates and self.covariates

    @property
    def days_needed(self) -> int:
        """Days of real auctions that a fit needs, one day ahead."""
        return 1

    @property
    def record_days(self) -> int:
        """Past days whose out-of-sample errors the fan needs; 0 if the fit draws its own paths."""
        return RECORD_DAYS

    @property
    def price_days(self) -> int:
        """Days that `History.prices` should reach back; 0 if the model does not call it."""
        return 0

    def without_books(self) -> "Model | None":
        """The model that stands in where there are only prices; None if it needs bids.

        A model of the price stands in for itself. One that reads the curves must return None.
        """
        return None if self.has_curves else self

    def cost_note(self, slots: int) -> str:
        """For a slow model, what fitting `slots` periods will cost; screens then fit one first."""
        return ""

    @abstractmethod
    def fit(self, history: History) -> Fit:
        """Learn to predict `history.slots`, `history.horizon` days ahead."""

    def forecast(self, history: History, centre: Centre, record: Record) -> Forecast:
        """Give the centre its fan: by default the fit's own paths, or else its past errors."""
        if centre.paths is not None:
            return fans.from_paths(history, centre, "Paths drawn by the model itself.")
        return fans.from_errors(history, centre, record)

    def generator(self, history: History, *stream: int) -> np.random.Generator:
        """Random numbers fixed by the seed, the delivery day and `stream`, such as a slot."""
        day = history.calendar.days[history.target].item().toordinal()
        return np.random.default_rng([self.seed, day, *stream])
