"""A link or a deployment made for a release keeps working."""

import json

import forks
import pytest
from dash._callback_context import context_value
from dash._utils import AttributeDict
from plotly.io.json import to_json_plotly
from promises import losses, url_effects

from curvedesk.app import server
from curvedesk.components.screens import choices, registry
from curvedesk.components.screens.tomorrow import screen as tomorrow
from curvedesk.components.shell.routing import resolve
from curvedesk.desk.importing import uploads
from curvedesk.desk.jobs.tasks import Pending

# The app reads its variables when it is imported, so this needs a process of its own.
ASK_A_GUARDED_SERVER = """
from curvedesk.app import server

for path, password, address in [
    ("/desk/health", "secret", "127.0.0.2"),
    ("/health", "secret", "127.0.0.2"),
    ("/desk/health", "wrong", "127.0.0.2"),
    ("/desk/health", "secret", "127.0.0.1"),
]:
    caller = {"REMOTE_ADDR": address}
    print(server.test_client().get(path, auth=("", password), environ_base=caller).status_code)
"""


def view_of(screen, query):
    view, problems = resolve(screen, query)
    assert problems == []
    return view


def open_page(screen, query):
    return registry.layout(view_of(screen, query))


def test_every_route_and_screen_answers(release):
    released, client = release.facts("urls"), server.test_client()
    routes = {rule.rule for rule in server.url_map.iter_rules()}
    assert set(released["routes"]) <= routes  # Dash answers any other path with its page.
    assert client.get("/health").text == "ok\n"
    for screen in released["screens"]:
        assert client.get(f"/{screen}?market=power").status_code == 200
        assert view_of(screen, "market=power").screen == screen


def test_the_variables_of_a_deployment_keep_their_effect(monkeypatch):
    variables = {
        "CURVEDESK_PREFIX": "desk",
        "CURVEDESK_PASSWORD": "secret",
        "CURVEDESK_TRUSTED_PROXY": "127.0.0.2",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    code, printed = forks.run_code(ASK_A_GUARDED_SERVER)
    assert (code, printed.split()) == (0, ["200", "404", "401", "403"])


def test_the_headers_parameters_choose_the_view(release):
    view = view_of("tomorrow", "market=power&date=2024-10-27&period=25&model=ar:order=3")
    chosen = (view.market, view.date, view.period, view.model)
    assert chosen == ("power", "2024-10-27", 25, "ar:order=3")


def test_each_screens_parameters_fill_its_controls(release):
    released = release.facts("urls")["parameters"]
    now = {}
    for address, parameters in released.items():
        assert all(effect["has"] for values in parameters.values() for effect in values.values())
        now[address] = {
            name: url_effects(open_page, address, name, list(values))
            for name, values in parameters.items()
        }
    assert losses(released, now) == []


def test_set_gives_the_forecast_typed_covariates(release):
    view = view_of("tomorrow", 'market=gas&model=arx&set={"load_forecast": 70}')
    token = context_value.set(AttributeDict(updated_props={}))
    try:
        with pytest.raises(Pending) as asked:
            tomorrow.draw(view, "bands", "crossing")
    finally:
        context_value.reset(token)
    assert json.dumps({"load_forecast": 70}) in asked.value.tasks[0].text


def test_fit_makes_a_slow_model_take_the_whole_day(release):
    query = "market=power&model=particles&period=7"
    assert choices.periods_to_fit(view_of("tomorrow", query)) == [7]
    assert choices.periods_to_fit(view_of("tomorrow", f"{query}&fit=all")) is None


def test_imported_shows_an_imports_report(release):
    content = (release.folder / "inbox" / "gas-later.csv").read_bytes()
    token = uploads.save_upload([("gas-later.csv", content)])
    uploads.import_upload(token, "gas", {})
    assert "1 added" not in to_json_plotly(open_page("data", "market=gas"))
    assert "1 added" in to_json_plotly(open_page("data", f"market=gas&imported={token}"))
