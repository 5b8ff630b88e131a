"""The product on two years of real JEPX bids."""

import numpy as np
import pandas as pd
import pytest

from curvedesk.desk import api

pytestmark = pytest.mark.reference


def test_jepx_from_import_to_a_bid(reference):
    folder = reference / "jepx"
    api.import_files(
        sorted(folder.glob("bids-*.parquet")),
        "jepx",
        timezone="Asia/Tokyo",
        country="JP",
        floor=0.01,
    )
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
