"""What is worked out from months, and reused, against the same worked out afresh."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from markets import in_groups, simulated

from curvedesk.data.books import FEW_PRICES
from curvedesk.data.store.months.measures import FOOTER_KEY, measure
from curvedesk.data.store.panel import Panel
from curvedesk.data.store.parts import read_part, recorded_measures
from curvedesk.data.store.zones.zoning import Source


def test_grids_that_share_points_each_get_the_books_own_quantities():
    market, rng = simulated("power", 3), np.random.default_rng(0)
    panel = Panel.of(market, market.first_day, market.last_day, 24)
    bids = np.unique(panel.book(1, 5).prices)
    prices = np.concatenate([bids[:: len(bids) // 30], rng.uniform(-600, 5000, 30)])
    for size in (2 * FEW_PRICES, 3, len(prices)):
        grid = np.sort(rng.choice(prices, size, replace=False))
        supply, demand = panel.sample(grid)
        for at in ((0, 0), (1, 5), (2, 23)):
            np.testing.assert_allclose(supply[at], panel.book(*at).supply_at(grid), rtol=1e-6)
            np.testing.assert_allclose(demand[at], panel.book(*at).demand_at(grid), rtol=1e-6)


def test_a_footer_gives_the_measures_unless_it_is_lacking_or_damaged(tmp_path):
    market = simulated("power", 2)
    [month] = market.stored.published.months.values()
    path, copy = market.folder / month.key, tmp_path / "copy.parquet"
    steps = read_part(path)
    totals = steps.to_pandas().groupby(["date", "period"])[["sell", "buy"]].sum()
    np.testing.assert_allclose(recorded_measures(path)[:, 2:4], totals)
    np.testing.assert_array_equal(recorded_measures(path), measure(steps))

    pq.write_table(steps[:10], copy)  # Some of its steps must not take the footer along.
    assert recorded_measures(copy) is None
    content = bytearray(path.read_bytes())
    content[content.index(pq.read_metadata(path).metadata[FOOTER_KEY]) + 40] ^= 1
    copy.write_bytes(content)
    assert recorded_measures(copy) is None


@pytest.mark.parametrize("rebuilt", [True, False])
def test_a_glance_clears_as_the_zones_own_books_do(rebuilt):
    market = in_groups(3)
    first, last = market.days[1:]
    for zone in ("a", "c"):
        expected = market.in_zone(zone).auctions(first, last)
        source = market.zoning.source_of(zone)[market.zoning.rows(first, last)]
        assert (Source.REBUILT in source) == (zone == "c")
        expected = expected[rebuilt | (source != Source.REBUILT)].reset_index(drop=True)
        found = market.glance_at(zone, first, last, rebuilt=rebuilt).auctions()
        pd.testing.assert_frame_equal(found, expected)
