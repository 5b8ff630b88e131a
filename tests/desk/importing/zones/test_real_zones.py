"""Real markets by zone, imported with no mapping."""

import pandas as pd
import pytest
from samples import load

from curvedesk.data.readers.exchanges.jepx import AREAS
from curvedesk.desk import workspace
from curvedesk.desk.importing.importer import import_files

pytestmark = pytest.mark.reference


def test_the_jepx_zip_gives_the_parquet_files_zone_books(reference):
    folder = reference / "jepx"
    summary = folder / "spot_summary.csv"
    days = import_files([folder / "spot_bid_curves_202406.zip", summary], "raw").days["bids"]
    import_files(summary, "parquet")
    for name in ("groups", "bids"):
        week = pd.read_parquet(folder / f"{name}-2024.parquet", filters=[("date", "in", days)])
        load(week.to_parquet(), market="parquet")
    for zone in AREAS.values():
        raw, parquet = (workspace.open_market((market, zone)) for market in ("raw", "parquet"))
        assert len(raw.auctions()) == 336
        pd.testing.assert_frame_equal(*(next(m.steps()).to_pandas() for m in (raw, parquet)))


@pytest.mark.parametrize("order", [("bids", "limits", "prices"), ("prices", "limits", "bids")])
def test_every_official_gme_price_balances_its_zones_coupled_book(reference, command, order):
    folder = reference / "gme" / "zones"
    for name in order:
        more = ("--net-exports", folder / "exchanges.csv.gz") if name == "bids" else ()
        code, _, said = command("import", folder / f"{name}.csv.gz", "--market", "it", *more)
        assert code == 0
    assert "clearing interval in 2,520 of 2,520 cases" in said
