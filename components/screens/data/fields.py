"""Form fields whose ids name the setting that they hold."""

from collections.abc import Mapping
from functools import cache
from typing import Any
from zoneinfo import available_timezones

import dash_mantine_components as dmc

from curvedesk.components.screens.data.wording import LABELS
from curvedesk.components.widgets.controls import number_input
from curvedesk.data.market import Market

WIDTH = 150


_timezones = cache(available_timezones)  # It reads every zone's file.


def select(id_: Any, label: str, options: Mapping[str, str], **more: Any) -> dmc.Select:
    """A list of `options`, as value to words. Left empty, it means "work it out"."""
    data = [{"value": value, "label": words} for value, words in options.items()]
    usual: dict[str, Any] = {"placeholder": "Automatic", "clearable": True, "w": WIDTH}
    usual["clearButtonProps"] = {"aria-label": f"Clear {label}"}
    return dmc.Select(id=id_, label=label, data=data, size="xs", **usual | more)


def text(id_: Any, label: str, **more: Any) -> dmc.TextInput:
    """A line of text that reaches the server shortly after typing stops."""
    usual: dict[str, Any] = {"debounce": 500, "w": WIDTH}
    return dmc.TextInput(id=id_, label=label, size="xs", **usual | more)


def day(id_: Any, label: str, **more: Any) -> dmc.DateInput:
    """A date that may be left empty."""
    usual: dict[str, Any] = {"placeholder": "YYYY-MM-DD", "w": 115, "clearable": True}
    usual["clearButtonProps"] = {"aria-label": f"Clear {label}"}
    return dmc.DateInput(id=id_, label=label, valueFormat="YYYY-MM-DD", size="xs", **usual | more)


def market_fields(group: str, market: Market | None) -> list[Any]:
    """Time zone, country, units, floor, cap and delay, with ids `{group: setting}`.

    With a market they hold its settings and wait for a button; without, they start empty.
    """

    def filled(name: str, blank: str) -> dict[str, Any]:
        if market is None:
            return {"placeholder": "Automatic"}
        if name == "price_unit" and not market.has_price_unit:
            return {"value": "", "placeholder": "Unknown", "debounce": False}
        return {"value": getattr(market, name), "placeholder": blank, "debounce": False}

    zones = sorted(_timezones() | ({market.timezone} if market else set()))
    zone: dict[str, Any] = (
        {"value": market.timezone, "clearable": False, "allowDeselect": False} if market else {}
    )
    bounds = [
        number_input({group: name}, label, **{"value": None, "w": WIDTH} | filled(name, "None"))
        for name, label in (("floor", "Price floor"), ("cap", "Price cap"))
    ]
    since = {group: "bounds_from"}, LABELS["bounds_from"]
    return [
        select(
            {group: "timezone"},
            LABELS["timezone"],
            dict(zip(zones, zones, strict=True)),
            searchable=True,
            limit=50,
            **zone,
        ),
        text({group: "country"}, "Holidays (country code)", **filled("country", "None")),
        text({group: "price_unit"}, LABELS["price_unit"], **filled("price_unit", "")),
        text({group: "quantity_unit"}, LABELS["quantity_unit"], **filled("quantity_unit", "")),
        *bounds,
        day(*since, placeholder="All days", w=WIDTH)
        if market
        else text(*since, placeholder="A date, or all"),
        number_input(
            {group: "delay"},
            "Publication delay (days)",
            allowDecimal=False,
            allowNegative=False,
            **{"value": None, "w": WIDTH} | filled("delay", "0"),
        ),
    ]


def read(group: str, ids: list[dict[str, str]], values: list[Any]) -> dict[str, Any]:
    """A group's values by setting, with None for an empty field."""
    found = {id_[group]: value for id_, value in zip(ids, values, strict=True)}
    for name in found.keys() & {"floor", "cap", "zero_buy_price"}:
        found[name] = _as_number(found[name])
    if (delay := _as_number(found.get("delay"))) is not None and delay.is_integer():
        found["delay"] = int(delay)
    return {name: None if value == "" else value for name, value in found.items()}


def _as_number(value: Any) -> float | None:
    """Mantine sends a number as text while it ends in a point or a zero."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return None
