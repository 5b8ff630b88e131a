"""The Zones screen's charts."""

from curvedesk.components.widgets import figures, market_figures
from curvedesk.components.widgets.controls import period_label
from curvedesk.components.widgets.figures import FORECAST, MUTED, Figure
from curvedesk.desk.zones.outlook import Outlook
from curvedesk.desk.zones.spread import Spread
from curvedesk.models.contract.titles import price_title

# The two zones compared. Their lines also differ in their dash.
PAIR = (("#d55e00", "solid"), ("#56b4e9", "dash"))


def price_map(outlook: Outlook, period: int) -> Figure:
    """A row for each zone, so that zones with one price cannot hide each other."""
    minutes, prices = outlook.minutes(), outlook.prices()
    periods = range(prices.index[0], prices.index[-1] + 1)
    times = minutes.map(lambda minute: period_label(minute, outlook.resolution))
    times = times.reindex(periods, fill_value="")
    cells = figures.heatmap(
        periods,
        range(prices.shape[1]),
        prices.reindex(periods).to_numpy().T,
        price_title(outlook.market),
        ygap=2,
        customdata=[[figures.text(f"{zone}, {time}") for time in times] for zone in prices],
        hovertemplate="%{customdata}<br>Forecast %{z:,.2f}<extra></extra>",
    )
    x = market_figures.period_axis(minutes.index.to_numpy(), minutes.to_numpy())
    return figures.figure(
        [cells],
        x | {"showgrid": False},
        market_figures.zone_axis(list(prices)),
        shapes=[market_figures.period_frame(period)],
    )


def price_lines(outlook: Outlook, pair: tuple[str, str], period: int) -> Figure:
    """Every zone's price as a line. Only the `pair` have colours."""
    minutes, prices = outlook.minutes(), outlook.prices()
    others = [zone for zone in prices if zone not in pair]
    traces = [
        market_figures.price_line(
            zone, prices.index, prices[zone], figures.faded(MUTED, 0.6), width=1
        )
        | {"name": "Other zones", "legendgroup": "others", "showlegend": zone == others[0]}
        for zone in others
    ]
    traces += [
        market_figures.price_line(zone, prices.index, prices[zone], colour, width=2.5, dash=dash)
        | {"legendrank": 1}
        for zone, (colour, dash) in zip(pair, PAIR, strict=True)
        if zone in prices
    ]
    return figures.figure(
        traces,
        market_figures.period_axis(minutes.index.to_numpy(), minutes.to_numpy()),
        price_title(outlook.market),
        shapes=[figures.rule(x=period)],
    )


def spread(found: Spread, unit: str, period: int) -> Figure:
    """The spread's median over its fan, beside the plain difference of the two forecasts."""
    x, table = found.periods, found.table()
    traces = market_figures.period_fan(x, found.paths)
    traces.append(
        market_figures.price_line("Difference", x, found.difference, MUTED, width=1.5, dash="dash")
    )
    if len(found.paths):
        hover = {
            "customdata": figures.values(table[["q05", "q95"]].to_numpy()),
            "hovertemplate": "Median %{y:,.2f}<br>"
            "90% range %{customdata[0]:,.2f} to %{customdata[1]:,.2f}<extra></extra>",
        }
        traces.append(
            market_figures.price_line("Median", x, table["median"], FORECAST, width=2.5, **hover)
        )
    return figures.figure(
        traces,
        market_figures.period_axis(x, found.minutes),
        figures.axis(f"Spread ({unit})", zerolinecolor=MUTED, rangemode="tozero"),
        shapes=[figures.rule(x=period)],
        hovermode="x",
    )


def chance(found: Spread, pair: tuple[str, str], period: int) -> Figure:
    """The chance that the two zones part, by period and by which of them is dearer."""
    if not len(found.paths):
        return figures.blank("It needs past forecasts of both zones.")
    ways = (found.parting.dearer, found.parting.cheaper)
    traces = [
        figures.bars(f"{zone} dearer", found.periods, 100 * chances, colour)
        for zone, chances, (colour, _) in zip(pair, ways, PAIR, strict=True)
    ]
    return figures.figure(
        traces,
        market_figures.period_axis(found.periods, found.minutes),
        figures.axis("Chance (%)", range=[0, 100], hoverformat=".0f"),
        shapes=[figures.rule(x=period)],
        barmode="stack",
        hovermode="x",
    )
