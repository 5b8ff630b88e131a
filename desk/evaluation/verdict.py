"""A leaderboard in words: who is best, how sure that is, and what it rests on."""

from collections.abc import Sequence

import pandas as pd

from curvedesk.data.market import Market
from curvedesk.data.words import counted, some_of
from curvedesk.desk.evaluation.backtest import NAIVE, Plan
from curvedesk.desk.evaluation.chance import SIGNIFICANCE, chance_in_words, narrow_range_notes
from curvedesk.desk.evaluation.stored import is_imported, is_stored, stored_forecasts
from curvedesk.desk.importing.forecasts.held import copy_notes

SHOWN_NAMES = 6


def verdict(plan: Plan, board: pd.DataFrame, rows: pd.DataFrame) -> str:
    """The few sentences that may be quoted without the table.

    Args:
        board: the leaderboard's lines that have scores, best first.
        rows: the auctions that were scored.
    """
    specs = list(board["model"])
    copies = [
        note
        for spec in filter(is_imported, specs)
        for note in copy_notes(spec, rows[rows["model"] == spec])
    ]
    ranking = _ranking(board, plan.snapshot.market)
    return " ".join([*copies, ranking, *_stored_notes(plan, specs, rows)])


def basis(plan: Plan, rows: pd.DataFrame) -> str:
    """What someone who cites the leaderboard must name: data, days, naive and tests."""
    market, auctions = plan.snapshot.market, rows[rows["model"] == NAIVE]
    first, last = (f"{day:%Y-%m-%d}" for day in auctions["date"].agg(["min", "max"]))
    periods = f" in periods {', '.join(map(str, plan.periods))}" if plan.periods else ""
    ahead = counted(plan.horizon, "day")
    return (
        f"Data: {market.title}, {_kind_of_data(market)}, {first} to {last}; "
        f"{counted(len(auctions), 'auction')}{periods} on "
        f"{counted(auctions['date'].nunique(), 'day')}. Models forecast {ahead} ahead, out of "
        f"sample, and naive repeats the latest day known by then. Tests, at {SIGNIFICANCE:.0%} on "
        "each day's mean absolute error: two-sided Diebold-Mariano with a cosine variance, and "
        "Hansen, Lunde and Nason's model confidence set."
    )


def range_notes(plan: Plan, board: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    """A warning for each competitor whose 90% range is too narrow."""
    days = rows.dropna(subset=["q05", "q95"]).groupby("model")["date"].nunique()
    return [
        note
        for spec, held in zip(board["model"], board["coverage_90"], strict=True)
        for note in narrow_range_notes(spec, held, int(days.get(spec, 0)), plan.horizon)
    ]


def _kind_of_data(market: Market) -> str:
    return "simulated" if market.simulated else "real"


def _ranking(board: pd.DataFrame, market: Market) -> str:
    best = board.iloc[0]
    span = f"{counted(best['days'], 'day')} of {_kind_of_data(market)} data"
    error = "a mean absolute error of " + market.with_price_unit(f"{best['mae']:.4g}")
    if len(board) == 1:
        relative = best["relative_mae"]
        against = (
            f", {relative:.2f} times naive's" if best["model"] != NAIVE and relative > 0 else ""
        )
        return f"On {span}, {best['model']} has {error}{against}."
    second = board.iloc[1]
    gain, p_value = 1 - best["mae"] / second["mae"] if second["mae"] else 0, second["set_p_value"]
    lead = f"On {span}, {best['model']} is best, with {error}, {gain:.1%} below that of "
    lead += second["model"]
    if len(board) == 2 or pd.isna(p_value):
        return f"{lead}; {chance_in_words(p_value)}."
    level = some_of(list(board["model"][1:][board["in_best_set"][1:]]), SHOWN_NAMES)
    if not level:
        others = "It beats every other."
    elif second["in_best_set"]:
        others = f"It cannot be told from {level}."
    else:
        others = f"Its lead over {level} varies more from day to day, and could be chance."
    allowing = f"Allowing for having picked the best of {len(board)}"
    return f"{lead}. {allowing}, {chance_in_words(p_value)}. {others}"


def _stored_notes(plan: Plan, scored: Sequence[str], rows: pd.DataFrame) -> list[str]:
    """Says which forecasts were stored, which are recomputed, and on which days they meet."""
    stored, days = list(filter(is_stored, scored)), [day.date() for day in rows["date"].unique()]
    notes = [stored_forecasts(plan.snapshot, spec).description(days) for spec in stored]
    shared = f"only on the days that all share: {len(days)} of the {len(plan.days)} asked for."
    if stored and len(scored) > len(stored):
        notes.append(f"The models are recomputed from today's data, and scored {shared}")
    elif any(map(is_imported, stored)):
        notes.append(f"Scores are {shared}")
    if imported := list(filter(is_imported, stored)):
        notes.append(
            f"It is not known when the imported forecasts were made ({', '.join(imported)})."
        )
    if imported and plan.horizon > 1:
        notes.append(f"If that was less than {plan.horizon} days ahead, they have an unfair lead.")
    return [note for note in notes if note]
