"""Other packages that change or are broken. Their metadata is written as an installer would."""

import sys
from datetime import timedelta

import pytest
from markets import LAST, simulated

from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import api
from curvedesk.models import catalogue
from curvedesk.models.outside.installed import installed

SOURCE = """
import sys
from dataclasses import dataclass
import numpy as np
from curvedesk.desk.model_api import Fit, Model, Prediction, setting
{top}

@dataclass(frozen=True, kw_only=True)
class Mine(Model):
    has_curves = {has_curves}
    {member}

    def fit(self, history):
        return {fit}

@dataclass
class MyFit(Fit):
    kept: object = None

    def predict(self, history):
        return {predict}
"""
SOUND = {"top": "", "member": "", "has_curves": False, "fit": "MyFit(self)"}
SOUND["predict"] = "Prediction(price=[8.5])"


def add(site, package="acme", name="mine", target="Mine", version="2.1", **parts):
    """Like an editable install, it lists none of its files."""
    (site / package).mkdir(exist_ok=True)
    (site / package / "__init__.py").write_text(SOURCE.format(**SOUND | parts))
    (info := site / f"{package}.dist-info").mkdir(exist_ok=True)
    (info / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
    (info / "entry_points.txt").write_text(f"[curvedesk.models]\n{name} = {package}:{target}\n")
    site.restart()


def price(model="mine"):
    return api.forecast("gas", model=model)["price"].item()


def backtest(*models):
    return api.backtest("gas", LAST - timedelta(1), LAST, models)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"top": "import absent"}, "ModuleNotFoundError in __init__.py, line 6: No module named"),
        ({"top": "def ("}, "SyntaxError"),
        ({"top": "sys.exit('no licence')"}, "SystemExit in __init__.py, line 6: no licence"),
        ({"target": "Lost"}, "no attribute 'Lost'"),
        ({"target": "MyFit"}, "is not a subclass of Model"),
        ({"target": "Model"}, "abstract"),
        ({"top": "class Bare(Model): n: int = setting(0, 'N.')", "target": "Bare"}, "@dataclass"),
        ({"member": "n: int"}, "missing 1 required"),
        ({"member": "n: int = setting(7, 'N.')"}, "n has a default, 7, outside its low and high"),
        ({"member": "refit: int = 0"}, "refit has a default, 0, outside"),
        ({"member": "n: tuple = setting((1,), 'N.')"}, "n must be a number"),
        ({"member": "n: str = setting('a', 'N.', choices=('a', 'b:c'))"}, "unlike 'b:c'"),
        ({"member": "days_needed = 'many'"}, "days_needed must be a whole number"),
        ({"name": "naive"}, "uses that name itself"),
        ({"name": "published"}, "uses that name itself"),
        ({"name": "My model:1"}, "small letters"),
    ],
)
def test_one_that_cannot_be_used_is_reported_and_the_rest_are_listed(site, command, fault, reason):
    add(site, **fault)
    add(site, "sound", "theirs")
    code, listed, said = command("models")
    names = [line.partition(",")[0] for line in listed.splitlines()[1:]]
    assert code == 0 and names == [*catalogue.CATALOGUE, "theirs"]
    assert said.count("\n") == 1 and "the package acme 2.1" in said and reason in said
    assert catalogue.model_class("naive").__name__ == "Naive"


def test_neither_of_two_packages_gets_a_name_that_both_want(site, command):
    add(site)
    add(site, "rival")
    code, _, said = command("models", "mine")
    assert code == 1 and "the package acme 2.1 and the package rival 2.1" in said
    assert "mine" not in catalogue.families()


def test_a_damaged_list_of_entry_points_hides_no_other(site):
    add(site)
    add(site, "sound", "theirs")
    (site / "acme.dist-info/entry_points.txt").write_text("[curvedesk.models]\nmine\n")
    assert "theirs" in catalogue.families()
    assert ["acme 2.1 has a damaged list" in note for note in catalogue.problems()] == [True]


CURVES = "Prediction(supply=history.supply[-1], demand={})"


def test_a_fault_in_a_forecast_is_one_line_that_names_the_package(site, command):
    simulated("gas", 2)
    for fault, reason in [
        ({"fit": "{}['x']"}, "failed to fit: KeyError in __init__.py, line 14: 'x'"),
        ({"fit": "sys.exit(3)"}, "SystemExit"),
        ({"fit": "None"}, "fit gave None, not a Fit"),
        ({"fit": "MyFit(history)"}, "cannot be pickled"),
        ({"predict": "1 / 0"}, "failed to predict: ZeroDivisionError"),
        ({"predict": "8.5"}, "predict gave 8.5, not a Prediction"),
        ({"predict": "Prediction()"}, "gave None as price"),
        ({"predict": "Prediction(price=['8'])"}, "not numbers"),
        ({"predict": "Prediction(price=[np.nan])"}, "gave nan in price"),
        ({"predict": "Prediction(price=[8, 9])"}, "the shape (2,), but (slots) is (1,)"),
        ({"predict": "Prediction(price=[8], extras={'x': 1})"}, "a row for each slot"),
        ({"predict": CURVES.format("history.demand[-1]")}, "gave curves, though"),
        ({"has_curves": True}, "must give supply and demand"),
        ({"has_curves": True, "predict": CURVES.format("[[1]]")}, "demand the shape (1, 1)"),
    ]:
        add(site, **fault)
        code, table, said = command("forecast", "--market", "gas", "--model", "mine")
        assert (code, table, said.count("\n")) == (1, "", 1)
        assert "The model mine, of the package acme 2.1, failed" in said and reason in said


def test_a_backtest_scores_the_rest(site, command, tmp_path):
    simulated("gas", 4)
    add(site, top="print('loading')", fit="print('fitting') or MyFit()")
    add(site, "lost", "unloadable", top="import absent")
    add(site, "weak", "failing", predict="1 / 0")
    models = ("--models", "unloadable:n=3,failing,mine", "--out", tmp_path / "results")
    code, table, said = command(
        "backtest", "--market", "gas", "--from", LAST, "--to", LAST, *models
    )
    assert code == 0 and table.startswith("model,") and "\nmine," in table
    assert "the package lost 2.1" in said and "the package weak 2.1" in said
    assert "fitting" in said and "fitting" not in table and "loading" not in table


def test_an_edit_or_a_new_version_is_never_answered_from_the_cache(site):
    simulated("gas", 4)
    top = "from acme.level import LEVEL\nCALLS = []"
    parts = {"top": top, "predict": "CALLS.append(1) or Prediction(price=[LEVEL])"}
    add(site, **parts)
    (level := site / "acme/level.py").write_text("LEVEL = 8.5")
    first = backtest("mine").prices
    assert price() == 8.5 and set(first["price"]) == {8.5}

    level.write_text("LEVEL = 8.5")
    assert price() == 8.5
    site.restart()
    assert price() == 8.5 and not sys.modules["acme"].CALLS

    level.write_text("LEVEL = 8.25")
    with pytest.raises(CurvedeskError, match=r"acme has changed \(level.py\).*Restart"):
        price()
    site.restart()
    assert price() == 8.25 and set(backtest("mine").prices["price"]) == {8.25}

    add(site, version="2.2", **parts)
    assert price() == 8.25 and sys.modules["acme"].CALLS


def test_nothing_is_searched_or_imported_until_it_is_needed(site):
    simulated("gas", 2)
    add(site)
    price("naive")
    assert installed.cache_info().misses == 0
    assert catalogue.families()["mine"] == "Other packages" and "acme" not in sys.modules
    with pytest.raises(CurvedeskError, match="Did you mean mine"):
        price("mines")
