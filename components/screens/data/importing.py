"""The import card: drop files, see what was understood, correct it, and import."""

import base64
import json
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, dcc, html, no_update, set_props

from curvedesk.components.screens.data import fields, figures
from curvedesk.components.screens.data.wording import (
    BID_ROLES,
    BLOCK_ROLES,
    CHOICES,
    COLUMN_LABELS,
    LABELS,
    LINE_ROLES,
    NO_COLUMN,
    on_screen,
)
from curvedesk.components.view import View, go
from curvedesk.components.widgets.controls import (
    button,
    card,
    columns,
    graph,
    notice,
    number_input,
    result,
)
from curvedesk.components.widgets.tables import table
from curvedesk.components.widgets.work import Work
from curvedesk.data.calendar import RESOLUTIONS
from curvedesk.data.errors import CurvedeskError, OptionName
from curvedesk.desk.importing import uploads
from curvedesk.desk.importing.report import ImportReport
from curvedesk.desk.jobs.tasks import cached_result

ROLES = tuple(COLUMN_LABELS)

preview_work, import_work = Work("preview"), Work("import")


def layout(view: View) -> Any:
    """The card. Its form appears once files are dropped."""
    drop = dcc.Upload(
        html.Div([html.Strong("Drop files here"), " or ", html.U("choose them")]),
        id="upload",
        multiple=True,
        disable_click=True,  # The label around it opens the file field, and names it too.
        className="drop",
        className_active="drop active",
    )
    market = "" if view.open().market.simulated else view.market
    main = [
        fields.text("import-market", "Into market", value=market, placeholder="A new name"),
        _list_field("kind"),
        fields.text({"option": "name"}, LABELS["name"], placeholder="For price forecasts"),
        fields.text({"option": "zone"}, LABELS["zone"], placeholder="Keep each apart"),
        _list_field("side", placeholder="As the file says"),
        _list_field("known"),
        dmc.Checkbox(id={"flag": "skip_bad_rows"}, label=LABELS["skip_bad_rows"], size="xs", mb=7),
    ]
    mapping = [
        html.Div(fields.select({"role": role}, label, {}, w=186), id={"role-field": role})
        for role, label in COLUMN_LABELS.items()
    ]
    form = [
        html.Div(main, className="row"),
        html.Div(mapping, id="mapping", className="row", hidden=True),
        html.Details([html.Summary("More options"), html.Div(_more_options(), className="row")]),
        preview_work.frame(result(id_="preview-body", kind="stack")),
        import_work.frame(
            html.Div(
                [
                    button("Import", "import-start", primary=True),
                    button("Discard", "import-discard"),
                ],
                className="row",
            )
        ),
    ]
    return card(
        "Import",
        *(dcc.Store(id=name) for name in ("upload-files", "upload-token", "import-request")),
        html.Label(drop),
        html.Div(id="upload-error", className="error", role="alert"),
        html.Div(form, id="import-form", className="stack", hidden=True),
        hint="Bid tables (CSV, Excel, Parquet), exchanges' files, block orders, official prices, "
        "weather or load, profiles, transfer limits, net exports and anyone's price forecasts; "
        "zipped or not. Nothing is stored until you press Import.",
    )


def report_lines(report: ImportReport) -> list[Any]:
    """An import's outcome, then its notes."""
    summary = html.Ul([html.Li(on_screen(line)) for line in report.summary()], className="outcome")
    return [summary, *(notice(on_screen(note)) for note in report.notes)]


def _list_field(name: OptionName, **more: Any) -> dmc.Select:
    return fields.select({"option": name}, LABELS[name], CHOICES[name], **more)


def _more_options() -> list[Any]:
    resolutions = {str(n): str(n) for n in RESOLUTIONS}
    return [
        *fields.market_fields("option", None),
        _list_field("date_order"),
        _list_field("decimal"),
        fields.text({"option": "encoding"}, LABELS["encoding"], placeholder="Automatic"),
        _list_field("cumulative"),
        fields.select({"option": "periods_per_day"}, LABELS["periods_per_day"], resolutions),
        number_input(
            {"option": "zero_buy_price"},
            LABELS["zero_buy_price"],
            None,
            w=fields.WIDTH,
            placeholder="Automatic",
        ),
        *(
            fields.select({"option": name}, LABELS[name], {}, placeholder="None")
            for name in uploads.EXCHANGE_OPTIONS
        ),
    ]


# The size is checked in the browser, so that a large file is never sent. Four characters of
# base64 hold three bytes.
dash.clientside_callback(
    f"""(contents, names) => {{
        if (!contents) throw window.dash_clientside.PreventUpdate;
        const bytes = 0.75 * contents.reduce((sum, text) => sum + (text?.length || Infinity), 0);
        return bytes > {uploads.MAX_UPLOAD_BYTES}
            ? [window.dash_clientside.no_update, {json.dumps(uploads.TOO_LARGE)}, null]
            : [{{contents, names}}, "", null];
    }}""",
    Output("upload-files", "data"),
    Output("upload-error", "children"),
    Output("upload", "contents"),
    Input("upload", "contents"),
    State("upload", "filename"),
    prevent_initial_call=True,
)


@dash.callback(
    Output("upload-token", "data"),
    Output("import-form", "hidden"),
    *(
        Output({"option": name}, part)
        for part in ("data", "value")
        for name in uploads.EXCHANGE_OPTIONS
    ),
    Output({"role": ALL}, "value"),
    Input("upload-files", "data"),
    Input("import-discard", "n_clicks"),
    State("upload-token", "data"),
    prevent_initial_call=True,
)
def receive(
    files: dict[str, list[str]] | None, _discard: int, earlier: str | None
) -> tuple[Any, ...]:
    uploads.discard_upload(earlier or "")
    token, names = None, []
    if files and dash.ctx.triggered_id == "upload-files":
        contents = (base64.b64decode(text.partition("base64,")[2]) for text in files["contents"])
        try:
            token = uploads.save_upload(zip(files["names"], contents, strict=True))
            names = uploads.upload_names(token)
        except CurvedeskError as error:
            set_props("upload-error", {"children": str(error)})
    return token, token is None, names, names, None, None, [None] * len(ROLES)


_FORM: list[tuple[Any, str]] = [
    ("upload-token", "data"),
    ("import-market", "value"),
    ({"option": ALL}, "value"),
    ({"role": ALL}, "value"),
    ({"flag": "skip_bad_rows"}, "checked"),
    ({"option": ALL}, "id"),
]


def _request(token: str, market: str | None, *form: Any) -> tuple[str, str, dict[str, Any]]:
    """The arguments of an upload's task, from the values of `_FORM`."""
    values, headers, skip, ids = form
    options = {k: v for k, v in fields.read("option", ids, values).items() if v is not None}
    if "cumulative" in options:
        options["cumulative"] = options["cumulative"] == "total"
    if "periods_per_day" in options:
        options["periods_per_day"] = int(options["periods_per_day"])
    chosen = {role: name for role, name in zip(ROLES, headers, strict=True) if name}
    options["columns"] = {role: "" if name == NO_COLUMN else name for role, name in chosen.items()}
    options["skip_bad_rows"] = bool(skip)
    # In one order, since the options are part of a cache key and travel as sorted JSON.
    return token, (market or "").strip(), json.loads(json.dumps(options, sort_keys=True))


@preview_work.callback(
    [
        Output("preview-body", "children"),
        Output("mapping", "hidden"),
        Output("import-start", "disabled"),
        *(Output({"role": role}, part) for part in ("data", "placeholder") for role in ROLES),
        *(Output({"role-field": role}, "hidden") for role in ROLES),
    ],
    [Input(*field) for field in _FORM],
)
def draw_preview(_view: View, *form: Any) -> list[Any]:
    token, market, options = _request(*form)
    if not token:
        return [[], True, True, *[no_update] * 3 * len(ROLES)]
    preview = cached_result(uploads.preview_upload, token, market or "a new market", options)
    said: list[Any] = []
    drawn = []
    if preview.error:
        said = [html.Div(on_screen(preview.error.message), className="refusal", role="alert")]
    if report := preview.report:
        said = [html.H3("Importing would give"), *report_lines(report)]
        if example := report.example:
            where = f" in {example.zone}" if example.zone else ""
            title = html.H3(f"Period {example.period} of {example.day}{where}, as understood")
            drawn = [
                html.Div(
                    [
                        title,
                        graph(
                            "preview-auction",
                            figures.auction(example.book, report.market.on(example.day)),
                            height=300,
                        ),
                    ]
                )
            ]
    if not market:
        said.append(notice("Name the market to import into."))
    if len(preview.sample):
        said += [
            html.H3(f"First rows of {preview.sample_name}"),
            table("first rows", preview.sample),
        ]
    return [
        columns(html.Div(said, className="stack"), *drawn),
        not preview.choices,
        not (report and market),
        *([*preview.choices, NO_COLUMN] for _ in ROLES),
        *(f"Found: {preview.roles[r]}" if r in preview.roles else "None found" for r in ROLES),
        *(role in _unused_roles(preview) for role in ROLES),
    ]


def _unused_roles(preview: uploads.Preview) -> tuple[str, ...]:
    of_others = BID_ROLES if preview.is_limits else LINE_ROLES
    return of_others if preview.has_blocks else (*of_others, *BLOCK_ROLES)


@dash.callback(
    Output("import-request", "data"),
    Input("import-start", "n_clicks"),
    Input("upload-token", "data"),
    *(State(*field) for field in _FORM[1:]),
    prevent_initial_call=True,
)
def start(_clicks: int, *form: Any) -> Any:
    return _request(*form) if dash.ctx.triggered_id == "import-start" else None


@import_work.callback([], [Input("import-request", "data")])
def run(_view: View, request: list[Any] | None) -> list[Any]:
    if request:
        token, market, options = request
        if not uploads.finished_import(token, market):
            # A failed job replies with bare text, but a preview keeps the options that its error
            # names. It is in the cache already, unless the form or the market has just changed.
            if error := cached_result(uploads.preview_upload, token, market, options).error:
                raise CurvedeskError(on_screen(error.message))
            cached_result(uploads.import_upload, token, market, options)
        go(rebuild=True, market=market, date=None, period=None, imported=token)
    return []
