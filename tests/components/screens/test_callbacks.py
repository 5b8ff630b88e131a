"""Screens as a browser drives them: through the server's callbacks, but with no browser."""

import json
import re
from dataclasses import asdict

import pandas as pd
import pytest
from markets import simulated

from curvedesk.app import server
from curvedesk.components.screens import registry
from curvedesk.components.shell.routing import resolve
from curvedesk.data.errors import CurvedeskError
from curvedesk.desk import workspace
from curvedesk.desk.importing.importer import import_files
from curvedesk.desk.jobs.tasks import Task
from curvedesk.desk.profiles.covariates import use_as_covariate
from curvedesk.desk.profiles.series import open_series
from curvedesk.desk.updating.background import updates
from curvedesk.models.families.far import profile


class Page:
    """A screen's properties by (id, name). Callbacks on patterns of ids are not run."""

    def __init__(self, screen, query):
        view, _ = resolve(screen, query)
        self.client, self.ids = server.test_client(), {"view"}
        self.values = {("view", "data"): asdict(view)}
        self._read(registry.layout(view))
        self.callbacks = [
            callback
            for callback in self.client.get("/_dash-dependencies").json
            if not (callback["clientside_function"] or callback.get("background"))
            and {part["id"] for part in self._parts(callback)} <= self.ids
        ]

    def open(self):
        """Run what runs when the screen appears. Gives the tasks that it asks the queue for."""
        self._run(callback for callback in self.callbacks if not callback["prevent_initial_call"])
        jobs = [self.values.get((id_, "data")) for id_ in sorted(self.ids) if id_.endswith("-job")]
        return [Task(job["task"]) for job in jobs if job]

    def settle(self):
        """Open it, and run its jobs until it asks for no more. Gives their functions' names."""
        names = []
        while tasks := self.open():
            for task in tasks:
                names.append(json.loads(task.text)[0].partition(":")[2])
                task.run()
        return names

    def set(self, id_, name, value):
        self.values[id_, name], changed = value, {"id": id_, "property": name}
        self._run((c for c in self.callbacks if changed in c["inputs"]), [f"{id_}.{name}"])

    def text(self, id_):
        return json.dumps(self.values[id_, "children"], ensure_ascii=False)

    def _run(self, callbacks, changed=()):
        for callback in callbacks:
            outputs = self._outputs(callback)
            is_single = outputs and not callback["output"].startswith("..")
            body = {
                "output": callback["output"],
                "outputs": outputs[0] if is_single else outputs,
                "changedPropIds": changed,
            }
            for kind in ("inputs", "state"):
                body[kind] = [
                    part | {"value": self.values.get((part["id"], part["property"]))}
                    for part in callback[kind]
                ]
            answer = self.client.post("/_dash-update-component", json=body)
            assert answer.status_code in (200, 204), callback["output"]
            for kind in ("response", "sideUpdate") if answer.status_code == 200 else ():
                for id_, props in answer.json.get(kind, {}).items():
                    self.values |= {(id_, name): value for name, value in props.items()}

    def _outputs(self, callback):
        names = [] if callback["no_output"] else callback["output"].strip(".").split("...")
        return [dict(zip(("id", "property"), n.rsplit(".", 1), strict=True)) for n in names]

    def _parts(self, callback):
        return [*callback["inputs"], *callback["state"], *self._outputs(callback)]

    def _read(self, part):
        if isinstance(part, list | tuple):
            for child in part:
                self._read(child)
        elif hasattr(part, "to_plotly_json"):
            props = part.to_plotly_json()["props"]
            self._read(props.pop("children", None))
            if isinstance(id_ := props.get("id"), str):
                self.ids.add(id_)
                self.values |= {(id_, name): value for name, value in props.items()}


def test_the_server_leaves_a_profile_that_serves_as_a_covariate_to_the_queue(monkeypatch):
    simulated("gas", 30)
    use_as_covariate("gas", "town_gate_gj")
    model, fitted = profile.model_class("auto"), []
    learn = model.learn
    monkeypatch.setattr(model, "learn", lambda *given: fitted.append(1) or learn(*given))
    asked = {screen: Page(screen, "market=gas&model=arx").open() for screen in registry.SCREENS}
    assert not fitted
    asked["tomorrow"][0].run()
    assert fitted


def test_profiles_computes_its_evidence_only_when_it_is_unfolded():
    simulated("gas", 35)
    page = Page("profiles", "market=gas&series=town_gate_gj&days=1&method=naive")
    assert page.settle() == ["outlook"]
    assert page.values["profile-chart", "figure"]["layout"]["yaxis"]["title"]["text"] == (
        "Town gate (GJ)"
    )
    page.set("autocorrelation-fold", "value", "open")
    assert page.values["remember", "data"] == {"autocorrelation": "open"}
    assert page.settle() == ["correlations"]
    assert "Over 35 days" in page.text("autocorrelation-body")
    page = Page("profiles", "market=gas&days=1&model-fit=open&compare=naive&span=30")
    assert sorted(page.settle()) == ["comparison", "evidence", "outlook"]
    assert "Components common to Industry, Town gate" in page.text("model-fit-body")
    assert "MAE (GJ)" in page.text("scores-body")


def test_a_bad_link_to_profiles_and_a_short_history_say_what_to_do():
    simulated("power", 5)
    query = "market=power&series=<b>x&method=nonsense&from=soon&days=99"
    said = str(registry.layout(resolve("profiles", query)[0]))
    assert "There is no series '<b>x'. Showing price instead." in said
    assert "'nonsense' is no model of a series" in said
    with pytest.raises(CurvedeskError, match="needs 14 days of history, and price has 5"):
        Page("profiles", query).settle()


def test_a_profile_whose_name_has_no_unit_is_given_one():
    market = simulated("gas", 3)
    with workspace.user_store().edit("gas") as edit:
        edit.put_table("profiles", market.table("profiles").head(48).assign(name="north"))
    page = Page("profiles", "market=gas&series=north")
    page.open()
    assert not page.values["profile-unit-box", "hidden"]
    page.set("profile-unit", "value", "x" * 21)
    assert "at most 20" in page.values["profile-unit", "error"]
    page.set("profile-unit", "value", " <b>MW ")
    assert open_series(workspace.open_market("gas"), "north").said.label == "North (<b>MW)"
    page.set("profile-series", "value", "town_gate_gj")
    assert page.values["profile-unit-box", "hidden"]


def test_the_operator_tab_shows_the_headers_model_or_says_that_it_has_none():
    simulated("gas", 50)
    page = Page("diagnostics", "market=gas&tab=operator")
    assert page.settle() == []
    assert "auto has no log-hazard operator" in page.text("operator-body")
    (task,) = Page("diagnostics", "market=gas&tab=operator&model=m2-far:order=2").open()
    assert "m2-far:order=2" in task.text


def test_review_leads_with_the_note_and_forecasts_further_ahead_only_when_asked():
    simulated("gas", 6)
    page = Page("review", "market=gas&model=naive")
    assert page.settle() == ["review"]
    note, copy = page.values["review-body", "children"][0]["props"]["children"]
    assert note["props"]["children"].startswith("gas (simulated), Thursday 20 June 2024: the price")
    assert copy["props"]["value"] == note["props"]["children"]
    page.set("ahead-fold", "value", "open")
    assert page.settle() == ["forecasts_ahead"]
    for words in ("8 days ahead", "Import earlier days", "up to Sun 16 Jun", "up to Wed 19 Jun"):
        assert words in page.text("ahead-body")


def test_a_market_with_only_prices_has_no_empty_chart_and_is_told_what_needs_bids(tmp_path):
    times = pd.date_range("2024-06-01", periods=24 * 10, freq="h")
    pd.DataFrame({"time": times, "price": times.hour * times.day}).to_csv(
        tmp_path / "p.csv", index=False
    )
    import_files([tmp_path / "p.csv"], "m", timezone="UTC", price_unit="EUR/MWh")
    page = Page("review", "market=m&model=naive&ahead=open&year=open")
    page.settle()
    shown = "".join(page.text(f"{part}-body") for part in ("review", "ahead", "year"))
    assert shown.count('"type": "Graph"') == 6 and '"data": []' not in shown
    assert not re.search(r"\bnan\b|\"\N{EN DASH}|upply \N{EN DASH}", shown)
    page = Page("diagnostics", "market=m&model=m2-far")
    assert page.settle() == [] and page.values["evidence", "className"] == "work ready"
    assert "m2-far needs bids" in page.text("model-exhibits")
    import_files([tmp_path / "p.csv"], "m", kind="forecasts", name="my_vendor")
    page = Page("data", "market=m")
    page.settle()
    assert "Forecasts: my_vendor" in page.text("holdings")
    assert "only prices" in page.text("agreement-text")
    tab = registry.layout(resolve("diagnostics", "market=m&tab=correlation")[0])
    assert "needs bids" in str(tab)


@pytest.mark.parametrize("name", [" iberia ", ""])
def test_the_start_button_begins_the_chosen_download_or_says_why_not(monkeypatch, name):
    simulated("gas", 3)
    begun = []
    monkeypatch.setattr(updates, "_begin", lambda _market, work: begun.append(work) or 7)
    page = Page("data", "market=gas")
    page.set("start-source", "value", "omie")
    assert page.values["start-market", "value"] == "iberia"
    page.values |= {("start-market", "value"): name, ("start-weather", "checked"): True}
    page.set("start-begin", "n_clicks", 1)
    if not name:
        assert not begun and "name" in page.text("start-error")
        return
    assert (begun[0].args[:2], begun[0].keywords) == (("omie", "iberia"), {"weather": True})
    assert page.values["update-started", "data"] == {"number": 7}
