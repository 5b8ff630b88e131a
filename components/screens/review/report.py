"""A review as one HTML file that needs nothing else, not even a network."""

import json
from html import escape
from pathlib import Path

import pandas as pd
from plotly.offline import get_plotlyjs

from curvedesk.components.screens.review import content
from curvedesk.components.widgets.controls import number
from curvedesk.components.widgets.figures import CONFIG
from curvedesk.desk.review.day import Review
from curvedesk.desk.review.note import morning_note

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'unsafe-inline' 'unsafe-eval' data: blob:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}
table {{ width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 5px 8px; border-bottom: 1px solid var(--line); text-align: right; }}
</style>
<main><div><h1>{title}</h1><section class="card"><p class="verdict">{note}</p></section>
<p class="hint">{source}</p>
{notes}<div class="stats">{stats}</div>{rows}</div></main>
<script>{plotly}</script>
<script>
if (matchMedia("(prefers-color-scheme: dark)").matches) {{
  document.documentElement.dataset.mantineColorScheme = "dark";
}}
for (const [id, figure] of Object.entries({figures})) {{
  Plotly.newPlot(id, figure.data, figure.layout, {config});
}}
</script>
</html>
"""


def render(review: Review) -> str:
    """The file's text."""
    rows = [*content.day_rows(review), *content.year_rows(review)]
    charts = {p.name: p.body for row in rows for p in row if isinstance(p.body, dict)}
    stats = (
        '<div class="stat"><div class="label">{}</div><div class="figure"><strong>{}</strong>'
        '<span>{}</span></div><div class="hint">{}</div></div>'.format(*map(escape, parts))
        for parts in content.headline(review)
    )
    notes = [*review.warnings, *(review.forecast.notes if review.forecast else ())]
    on_books = (
        f'<p class="hint">{escape(" ".join(review.zone_notes))}</p>' if review.zone_notes else ""
    )
    return _PAGE.format(
        title=escape(content.title(review)),
        style=(Path(__file__).parents[3] / "assets" / "curvedesk.css").read_text(encoding="utf-8"),
        note=escape(morning_note(review)),
        source=escape(review.source.sentence),
        notes="".join(f'<div class="notice">{escape(note)}</div>' for note in notes) + on_books,
        stats="".join(stats),
        rows="".join(map(_row, rows)),
        plotly=get_plotlyjs(),
        # No text in a figure may close the script that holds it.
        figures=json.dumps(charts, separators=(",", ":"), default=float).replace("<", "\\u003c"),
        config=json.dumps(CONFIG | {"responsive": True}),
    )


def _row(panels: list[content.Panel]) -> str:
    cards = "".join(map(_card, panels))
    return f'<div class="columns" style="--tracks: repeat({len(panels)}, 1fr)">{cards}</div>'


def _card(panel: content.Panel) -> str:
    body = f'<div id="{panel.name}" style="height: {panel.height}px"></div>'
    if isinstance(panel.body, pd.DataFrame):
        body = panel.body.to_html(
            index=False, border=0, float_format=lambda x: number(x, 2), na_rep=""
        )
    head = f'<h2>{escape(panel.title)}</h2><p class="hint">{escape(panel.hint)}</p>'
    return f'<section class="card">{head}{body}</section>'
