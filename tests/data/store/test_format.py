"""Format 1, spelled out without the store's own writer. It must open in every later version."""

import json
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq

from curvedesk.desk import api, workspace
from curvedesk.desk.bidding import scenarios
from curvedesk.desk.forecast import outlook

DAY = date(2024, 6, 20)
BOOKS, SERIES = "a" * 32 + ".parquet", "b" * 32 + ".parquet"
MANIFEST = {
    "format": 1,
    "market": {
        "name": "Old",
        "timezone": "Europe/Rome",
        "country": "IT",
        "price_unit": "EUR/GJ",
        "quantity_unit": "GJ",
        "floor": 0,
        "cap": None,
        "price_rule": "highest",
        "simulated": False,
    },
    "months": {"2024-06": BOOKS},
    "days": {"2024-06-20": {"digest": "0" * 32, "resolution": 1, "last_period": 1, "missing": []}},
    "tables": {"covariates": SERIES},
    "notes": {
        "covariates": {"cold": "before"},
        "scenarios": {
            "Mine": {
                "ticket": "withdraw-buy 5 9 1;buy 7 8.5 all",
                "value": 9,
                "position": -2,
                "pass_through": None,
            }
        },
    },
}


def test_a_store_of_format_1_opens_whole(home):
    folder = home / "markets" / "old-bca97160f4"
    folder.mkdir(parents=True)
    (folder / "manifest.json").write_text(json.dumps(MANIFEST))
    steps = {"date": [DAY] * 2, "period": pa.array([1, 1], "int16"), "price": [4.0, 9.0]}
    pq.write_table(pa.table(steps | {"sell": [10.0, 0.0], "buy": [0.0, 10.0]}), folder / BOOKS)
    clock = {
        "minute": pa.array([0], "int16"),
        "fold": pa.array([0], "int8"),
        "span": pa.array([1440], "int16"),
    }
    series = {
        "name": ["cold"],
        "date": pa.array([date(2024, 6, 21)]).cast(pa.timestamp("ms")),
        **clock,
    }
    pq.write_table(pa.table(series | {"value": [-3.5]}), folder / SERIES)

    assert api.prices("Old").iloc[0, 1:].tolist() == [1, 9, 10]
    market = workspace.open_market("Old")
    assert outlook.covariate_means(market.market.place, date(2024, 6, 21))["mean"]["cold"] == -3.5
    saved = scenarios.load(market, "Mine")
    assert [step.order for step in saved.steps] == [("buy", -5, 9), ("buy", 7, 8.5)]
    assert (saved.value, saved.position) == (9, -2)
