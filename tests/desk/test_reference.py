"""The product on two years of real JEPX bids."""

import shutil

import numpy as np
import pandas as pd
import pytest

from curvedesk.data.readers.exchanges.jepx import AREAS
from curvedesk.desk import api, workspace

pytestmark = pytest.mark.reference


@pytest.fixture(scope="module")
def imported(reference, tmp_path_factory):
    """A home with the bids, their price groups and the official prices, read with no option."""
    folder, made = reference / "jepx", tmp_path_factory.mktemp("jepx")
    files = [*folder.glob("bids-*"), *folder.glob("groups-*"), folder / "spot_summary.csv"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CURVEDESK_HOME", str(made))
        zones = api.import_files(files, "jepx").zones
    assert len(zones) == len(AREAS)
    assert all(zone.agreement.equal == zone.agreement.auctions > 0 for zone in zones)
    yield made
    shutil.rmtree(made, ignore_errors=True)


@pytest.fixture
def folder(reference, imported, home):
    """The exchange's files. This test's home is a copy of `imported`."""
    shutil.copytree(imported, home)
    return reference / "jepx"


def test_every_jepx_zone_clears_at_its_official_price(folder):
    official = pd.read_csv(folder / "spot_summary.csv")
    assert len(official) == 35_088
    assert api.suspects("jepx").empty
    # Every fifth month falls in every season.
    months = official.groupby(pd.to_datetime(official["受渡日"]).dt.to_period("M"))
    for month, rows in list(months)[::5]:
        first, last = month.start_time.date(), month.end_time.date()
        for name, zone in AREAS.items():
            prices = api.prices("jepx", first, last, zone=zone)["price"]
            assert list(prices) == list(rows[f"エリアプライス{name}(円/kWh)"])


def test_jepx_from_import_to_a_bid(folder):
    market = workspace.open_market("jepx").market
    assert (market.timezone, market.country, market.floor) == ("Asia/Tokyo", "JP", 0.01)
    official = pd.read_csv(folder / "spot_summary.csv").iloc[:, 5]
    assert len(official) == 35_088 and api.prices("jepx")["price"].tolist() == official.tolist()

    forecast = api.forecast("jepx", model="naive")
    assert forecast["date"].unique() == pd.Timestamp("2025-01-01") and len(forecast) == 48

    board = api.backtest(
        "jepx", "2024-12-01", "2024-12-31", ["naive-week"], periods=[37]
    ).leaderboard
    assert board["mae"][0] == pytest.approx(official.diff(7 * 48)[-31 * 48 + 36 :: 48].abs().mean())

    api.import_files(folder / "virtualprice.csv", "jepx")
    published = pd.read_csv(folder / "virtualprice.csv")["買5000MW"][-7 * 48 :].to_numpy()
    week = {"date": "2024-12-25", "last": "2024-12-31", "actual": True}
    learned, whole = (
        api.whatif("jepx", "buy", 5000, 999, pass_through=s, **week)["price"] for s in (None, 1)
    )
    assert np.abs(learned - published).mean() < np.abs(whole - published).mean()
