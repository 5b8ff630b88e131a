"""Every model in the catalogue passes the public contract test, and faulty models fail it."""

import itertools
import os
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pytest
from markets import LAST, simulated
from quick_specs import QUICK

from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import api
from curvedesk.desk.forecast.forecaster import Forecaster
from curvedesk.desk.model_api import Fit, Model, Prediction, check_model, setting
from curvedesk.models import catalogue


@pytest.mark.parametrize("name", catalogue.CATALOGUE)
def test_a_built_in_model_keeps_the_contract(name):
    check_model(QUICK.get(name, name))


def test_a_model_says_how_much_history_it_needs():
    needed = catalogue.build("arx").days_needed
    with pytest.raises(CurvedeskError, match=f"needs {needed} days.* has {needed - 1} before"):
        Forecaster(simulated("gas", needed), "arx").case(LAST)


def latest(history):
    return history.price[-1, list(history.slots)]


def peeks_through_memory(history):
    whole = history.price
    while whole.base is not None:
        whole = whole.base
    return latest(history) + whole.mean() / 100


def peeks_into_the_store(history):
    day = history.calendar.days[history.target].item() + timedelta(1)
    return latest(history) + api.prices(history.market.name, day, day)["price"].mean() / 100


def mutates(history):
    history.price.flags.writeable = True
    np.round(history.price, out=history.price)
    return latest(history)


def writes_to_a_read_only_array(history):
    history.price[-1] += 1


def counts_its_calls(history, calls=itertools.count()):  # noqa: B008
    return latest(history) + next(calls) / 1000


FAULTS = {
    peeks_through_memory: "peeks",
    peeks_into_the_store: "peeks",
    mutates: "predict changed history.price",
    writes_to_a_read_only_array: r"ValueError in test_contract.py, line \d+: .*read-only",
    counts_its_calls: "not repeatable",
}
ANSWERS = {fault.__name__: fault for fault in FAULTS} | {
    "sound": latest,
    "unseeded": lambda h: latest(h) + np.random.default_rng().normal(),
    "pools_the_slots": lambda h: (latest(h) + latest(h).mean()) / 2,
    "gives_every_slot": lambda h: h.price[-1],
    "assumes_24_slots": lambda h: latest(h) + h.price[-1, 23] / 100,
    "needs_a_week": lambda h: h.price[-7, list(h.slots)],
    "reads_the_curves": lambda h: latest(h) + h.supply[-1, 0, 0] / 1e6,
}


@dataclass(frozen=True)
class Answer(Fit):
    name: str

    def predict(self, history):
        return Prediction(price=ANSWERS[self.name](history))


@dataclass(frozen=True, kw_only=True)
class Faulty(Model):
    has_curves = False
    answer: str = setting("sound", "Which fault it has.", choices=tuple(ANSWERS))

    def fit(self, history):
        return Answer(self.answer)


def test_a_sound_class_passes_and_leaves_the_users_home_alone(home):
    check_model(Faulty)
    assert os.environ["CURVEDESK_HOME"] == str(home) and not home.exists()
    assert "Faulty" not in catalogue.families()


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        *((fault.__name__, reason) for fault, reason in FAULTS.items()),
        ("unseeded", "not repeatable"),
        ("pools_the_slots", "depends on which other slots"),
        ("gives_every_slot", r"price the shape \(24,\), but \(slots\) is \(2,\)"),
        ("assumes_24_slots", "With gaps.*IndexError"),
        ("needs_a_week", "With only its days_needed, 1.*IndexError"),
        ("reads_the_curves", "With only prices.*IndexError"),
    ],
)
def test_a_faulty_model_fails_with_the_reason(answer, reason):
    with pytest.raises(AssertionError, match=f"^Faulty breaks the contract.*{reason}"):
        check_model(Faulty, answer=answer)
