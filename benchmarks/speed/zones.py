"""A new day's forecasts for all of Japan's zones, against those for one."""

import io
import shutil
from datetime import date, timedelta

import pandas as pd

from benchmarks.harness import reference
from benchmarks.speed.targets import Target
from benchmarks.speed.versions import Version, Versions
from curvedesk.models import catalogue
from curvedesk.models.contract.schedule import Schedule

ZONE, ZONES, LAST_DAY = "tokyo", 9, date(2024, 12, 31)


def new_day(versions: Versions) -> list[Target]:
    """Publish with yesterday's cache, once a day's results are in: on a refit day and the next."""
    if not (folder := reference()):
        print("The zones need JEPX's real books. Set CURVEDESK_REFERENCE_DATA to their folder.\n")
        return []
    market, version = f"--market={versions.today.market}", Version(versions.folder / "zones")
    shutil.copytree(versions.today.home / "markets", version.home / "markets")
    files = (folder / "jepx" / name for name in ("groups-2024.parquet", "spot_summary.csv"))
    version.run("import", *files, market)
    refit = Schedule.of("auto", catalogue.build("auto")).due(LAST_DAY - timedelta(2))
    # Each undo then brings one day back, as its import would.
    for first in (refit + timedelta(2), refit + timedelta(1), refit):
        version.run("remove", market, "--from", first, "--to", LAST_DAY)
    version.wait_for("publish", market)
    rows = []
    for kind in ("a refit day", "any other day"):
        version.run("undo", market)
        cache, yesterday = version.home / "cache", version.home / "yesterday"
        shutil.copytree(cache, yesterday)
        one = version.run("publish", market, "--zone", ZONE)
        version.empty_cache()
        yesterday.rename(cache)
        every = version.run("publish", market)
        _check_published(*(pd.read_csv(io.StringIO(run.output)) for run in (one, every)))
        work = f"A new day for nine zones and their market: {kind}"
        rows.append(
            Target(work, every.seconds, one.seconds, 7, 4, "times as long", "s", "one zone")
        )
    return rows


def _check_published(one: pd.DataFrame, every: pd.DataFrame) -> None:
    assert every["zone"].count() == ZONES and (every["status"] == "published").all()
    assert every.set_index("zone")["mean_price"][ZONE] == one["mean_price"].item()
