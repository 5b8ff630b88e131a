"""Score a backtest: the leaderboard, and the detail behind it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from curvedesk.data.arrays import regrid
from curvedesk.data.books import auction_key
from curvedesk.data.errors import CurvedeskError
from curvedesk.data.market import Market, Place
from curvedesk.data.runtime import progress
from curvedesk.desk import workspace
from curvedesk.desk.evaluation import backtest, verdict
from curvedesk.desk.evaluation.backtest import NAIVE, Plan
from curvedesk.desk.evaluation.chance import SIGNIFICANCE
from curvedesk.desk.evaluation.scored import Scored
from curvedesk.desk.evaluation.specs import namesake_notes
from curvedesk.desk.evaluation.stored import is_imported, is_stored
from curvedesk.desk.jobs.tasks import task
from curvedesk.models.contract.shaping import centre_of
from curvedesk.models.numerics import scores
from curvedesk.models.uncertainty import fans
from curvedesk.models.uncertainty.fans import QUANTILE_COLUMNS

SCORED_PRICES = 60
# Days behind the in-sample error, and for a slow model.
IN_SAMPLE_DAYS, SLOW_IN_SAMPLE_DAYS = 28, 7
RANGES = {50: ("q25", "q75"), 80: ("q10", "q90"), 90: ("q05", "q95")}
P_VALUE_COLUMNS = ("p_value", "set_p_value")
CURVE_COLUMNS = [
    f"{side}_{norm}" for side in ("supply", "demand") for norm in ("l1", "l2", "linf", "m2")
]


@dataclass(frozen=True)
class Comparison:
    """Models scored on the auctions that all of them forecast.

    Attributes:
        basis: the data, days, naive and tests, for someone who cites it.
        leaderboard: one row a model, best first.
        daily, by_period: mean absolute price error, with models across.
        rmse_by_period, quantity_by_period: the same for its RMSE, and for the quantity's MAE.
        calibration: the share of prices below each quantile, with levels down.
        p_values: Diebold-Mariano tests, with models down and across.
        price_range: over which curves were scored.
        notes: what must be said of the data, and of ranges that are too narrow.
    """

    market: Market
    horizon: int
    verdict: str
    basis: str
    leaderboard: pd.DataFrame
    daily: pd.DataFrame
    by_period: pd.DataFrame
    rmse_by_period: pd.DataFrame
    quantity_by_period: pd.DataFrame
    calibration: pd.DataFrame
    p_values: pd.DataFrame
    failures: pd.DataFrame
    price_range: tuple[float, float]
    notes: tuple[str, ...] = ()


@task
def compare(
    place: Place,
    first: date | str | None,
    last: date | str | None,
    models: Sequence[str],
    periods: Sequence[int] | None = None,
    horizon: int = 1,
    price_range: Sequence[float | None] = (None, None),
) -> Comparison:
    """Backtest and score `models`. An end of `price_range` left out follows the real prices."""
    asked = Plan.of(place, first, last, models, periods, horizon)
    plan = asked.with_naive()
    key = (*plan.key("comparison"), asked.specs, list(price_range))
    found = workspace.cache().remember(key, lambda: _compare(plan, asked.specs, price_range))
    # A verdict is quoted by itself, so it must carry the warning with it.
    warned = " ".join([*plan.leak_notes(), found.verdict])
    notes = (*plan.notes(), *namesake_notes(plan.snapshot, asked.specs), *found.notes)
    return replace(found, verdict=warned, notes=notes)


def _compare(plan: Plan, specs: list[str], price_range: Sequence[float | None]) -> Comparison:
    forecasts = backtest.run(plan)
    failures = forecasts.failures[forecasts.failures["model"].isin(specs)]
    rows = backtest.shared_rows(forecasts.prices)
    scored = [spec for spec in specs if (rows["model"] == spec).any()]
    if not scored:
        reason = failures["reason"].iloc[-1] if len(failures) else "No book on those days crosses."
        if forecasts.prices.dropna(subset="actual_price")["model"].isin(specs).any():
            reason = (
                "There is no auction that all have forecast. Leave one out, or choose other days."
            )
        raise CurvedeskError(f"No day could be scored. {reason}")
    low, high = _scored_range(rows["actual_price"], price_range)
    daily = backtest.daily_errors(rows)[scored]
    board = []
    for spec in progress.track(specs, "Scoring"):
        own = rows[rows["model"] == spec]
        line = {"model": spec, "days": own["date"].nunique()}
        line["failed_days"] = int((failures["model"] == spec).sum())
        if spec in scored:
            line |= _price_scores(own, rows[rows["model"] == NAIVE])
            line |= _curve_scores(plan, spec, own, np.linspace(low, high, SCORED_PRICES))
            line["in_sample_mae"] = np.nan if is_stored(spec) else _in_sample_error(plan, spec)
        board.append(line)
    leaderboard = pd.DataFrame(board).sort_values("mae", kind="stable", ignore_index=True)
    ranked = list(leaderboard["model"][: len(scored)])
    p_values = _pair_tests(daily[ranked], plan.horizon)
    after_price_errors = leaderboard.columns.get_loc("mape") + 1
    leaderboard.insert(after_price_errors, "p_value", leaderboard["model"].map(p_values[ranked[0]]))
    in_set = pd.Series(scores.confidence_set(daily[ranked].to_numpy(), plan.horizon))
    # With too few days to test, no model can be told from the best.
    leaderboard["in_best_set"] = ~(in_set < SIGNIFICANCE).reindex(
        leaderboard.index, fill_value=True
    )
    leaderboard["set_p_value"] = in_set
    return Comparison(
        market=plan.snapshot.market,
        horizon=plan.horizon,
        verdict=verdict.verdict(plan, leaderboard[: len(scored)], rows),
        basis=verdict.basis(plan, rows),
        leaderboard=leaderboard,
        daily=daily,
        by_period=_by_period(rows, "price", scored),
        rmse_by_period=_by_period(rows, "price", scored, power=2),
        quantity_by_period=_by_period(rows, "quantity", scored),
        notes=tuple(verdict.range_notes(plan, leaderboard, rows)),
        calibration=pd.DataFrame(
            {spec: _below(rows[rows["model"] == spec]) for spec in scored}, index=fans.LEVELS
        ),
        p_values=p_values,
        failures=failures,
        price_range=(low, high),
    )


def _pair_tests(daily: pd.DataFrame, horizon: int) -> pd.DataFrame:
    p_values = pd.DataFrame(np.nan, index=list(daily), columns=list(daily))
    for a, b in combinations(daily, 2):
        p_value = scores.diebold_mariano(daily[a].to_numpy(), daily[b].to_numpy(), horizon)
        p_values.loc[a, b] = p_values.loc[b, a] = p_value
    return p_values


def _by_period(rows: pd.DataFrame, name: str, specs: list[str], power: int = 1) -> pd.DataFrame:
    """The mean absolute error in `name`, or with a `power` of 2 the root mean square."""
    error = (rows[name] - rows[f"actual_{name}"]).abs() ** power
    return error.groupby([rows["period"], rows["model"]]).mean().unstack()[specs] ** (1 / power)


def _scored_range(actual: pd.Series, asked: Sequence[float | None]) -> tuple[float, float]:
    usual = actual.quantile([0.01, 0.99]).to_numpy()
    low, high = (
        float(default if end is None else end) for end, default in zip(asked, usual, strict=True)
    )
    if not low <= high:
        raise CurvedeskError(
            f"Curves cannot be scored from {low:g} up to {high:g}. Widen the range."
        )
    return low, high


def _price_scores(own: pd.DataFrame, naive: pd.DataFrame) -> dict[str, Any]:
    line: dict[str, Any] = {}
    for prefix, name in (("", "price"), ("quantity_", "quantity")):
        found = scores.error_scores(
            own[name].to_numpy(), own[f"actual_{name}"].to_numpy(), naive[name].to_numpy()
        )
        line |= {prefix + score: value for score, value in found.items()}
    # Each mean passes over the auctions that lack a quantile which it needs.
    actual = own["actual_price"].round(scores.DECIMALS)
    for share, (low, high) in RANGES.items():
        line[f"coverage_{share}"] = pd.Series(scores.held(actual, own[low], own[high])).mean()
        line[f"width_{share}"] = (own[high] - own[low]).mean()
    losses = scores.pinball(own[QUANTILE_COLUMNS].to_numpy(), actual.to_numpy(), fans.LEVELS)
    crps = own["crps"][own["q05"].notna()]
    return line | {"pinball": pd.Series(losses).mean(), "crps": crps.mean()}


def _curve_scores(plan: Plan, spec: str, own: pd.DataFrame, prices: np.ndarray) -> dict[str, float]:
    """Mean errors against the exact books, on the auctions in `own`."""
    if is_imported(spec) or not plan.snapshot.with_books.days:
        return dict.fromkeys(CURVE_COLUMNS, np.nan)
    wanted = auction_key(own["date"].to_numpy(), own["period"].to_numpy())
    keys, curves = [], []
    for day, result in curves_of(plan, spec):
        assert result.curves is not None
        keys.append(
            auction_key(np.array(day, dtype="datetime64[D]"), result.rows[:, 0].astype(int))
        )
        curves.append(regrid(result.curves, result.grid, prices))
    # A price model may have been published on some days. A score on the rest would not compare.
    if not keys or not np.isin(wanted, np.concatenate(keys)).all():
        return dict.fromkeys(CURVE_COLUMNS, np.nan)
    forecast = np.concatenate(curves, axis=1)[:, np.isin(np.concatenate(keys), wanted)]
    actual = np.concatenate(
        [
            np.stack(books.sample(prices))[
                :, np.isin(auction_key(books.date, books.period), wanted)
            ]
            for books in plan.snapshot.with_books.books(plan.days[0], plan.days[-1])
        ],
        axis=1,
    )
    if actual.shape != forecast.shape:  # Some of the days have only prices.
        return dict.fromkeys(CURVE_COLUMNS, np.nan)
    line = {}
    for side, name, direction in ((0, "supply", 1), (1, "demand", -1)):
        errors = scores.curve_errors(forecast[side, :, ::direction], actual[side, :, ::direction])
        for norm, error in errors.items():
            is_squared = norm in scores.SQUARED_NORMS
            line[f"{name}_{norm}"] = np.sqrt(np.mean(error**2)) if is_squared else error.mean()
    return line


def curves_of(plan: Plan, spec: str) -> Iterator[tuple[date, Scored]]:
    """The days on which a model gave curves."""
    for day, result in plan.results(spec):
        if isinstance(result, Scored) and result.curves is not None:
            yield day, result


def _in_sample_error(plan: Plan, spec: str) -> float:
    """The last fit's price error on some of the tested days that it was trained on."""
    day, forecaster = list(plan.cases(spec))[-1]

    def compute() -> float:
        fit, history = forecaster.fitted(case)
        first, slots = history.calendar.days[0].item(), list(history.slots)
        seen = forecaster.trained_until(case)
        rows = np.array([(d - first).days for d in plan.days if d <= seen], dtype=int)
        rows = rows[rows >= case.horizon + forecaster.model.days_needed]
        count = SLOW_IN_SAMPLE_DAYS if forecaster.model.cost_note(1) else IN_SAMPLE_DAYS
        errors = []
        for row in rows[:: math.ceil(len(rows) / count) or 1]:
            past = history.until(row - case.horizon + 1)
            with forecaster.numerics():
                error = np.abs(centre_of(fit.predict(past), past).price - history.price[row, slots])
            errors += error[history.observed[row, slots]].tolist()
        return float(np.mean(errors)) if errors else np.nan

    try:
        case = forecaster.case(day, plan.horizon)
        with progress.listening(None):
            return workspace.cache().remember(
                (*forecaster.key("in sample", case), plan.days[0]), compute
            )
    except CurvedeskError:
        return np.nan


def _below(own: pd.DataFrame) -> np.ndarray:
    """The share of prices below each quantile. A tie, as at a floor, counts as far as it can."""
    quantiles, actual = own[QUANTILE_COLUMNS], own["actual_price"].round(scores.DECIMALS)
    under, up_to = (
        test(actual, axis=0).sum() / quantiles.count() for test in (quantiles.gt, quantiles.ge)
    )
    return np.clip(fans.LEVELS, under.to_numpy(), up_to.to_numpy())
