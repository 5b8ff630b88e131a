"""A form for any model's settings, made from their declarations."""

from collections.abc import Sequence
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, MATCH, Input, Output, State, dcc

from curvedesk.models.contract.settings import DEFAULT, PAPER, PRESET, Setting


def fields(form: str, settings: Sequence[Setting], model: object) -> dmc.Stack:
    """One control a setting, showing `model`'s values. `form` tells forms on a page apart."""
    controls = [_field(form, setting, getattr(model, setting.name)) for setting in settings]
    if any(setting.name == PRESET for setting in settings):
        presets = {preset: _set_by(settings, preset) for preset in (DEFAULT, PAPER)}
        note = dmc.Text(id={"form": form, "preset": "note"}, size="xs", c="dimmed")
        controls[1:1] = [note, dcc.Store(id={"form": form, "preset": "values"}, data=presets)]
    return dmc.Stack(controls, gap="sm", my="md")


def states(form: str) -> list[State]:
    """What a callback must ask for, to pass to `read`."""
    values, switches = ({"form": form, kind: ALL} for kind in ("value", "switch"))
    return [
        State(values, "id"),
        State(values, "value"),
        State(switches, "id"),
        State(switches, "checked"),
    ]


def read(*state_values: list[Any]) -> dict[str, object]:
    """The form's values by setting, unchecked."""
    value_ids, values, switch_ids, switches = state_values
    names = [*(id_["value"] for id_ in value_ids), *(id_["switch"] for id_ in switch_ids)]
    return dict(zip(names, [*values, *switches], strict=True))


@dash.callback(
    Output({"form": MATCH, "preset": "note"}, "children"),
    Input({"form": MATCH, "value": PRESET}, "value"),
    State({"form": MATCH, "preset": "values"}, "data"),
    State({"form": MATCH, "preset": "values"}, "id"),
    prevent_initial_call=True,
)
def follow_preset(preset: str, presets: dict[str, dict[str, Any]], id_: dict[str, str]) -> str:
    """A form sends every value, and each wins over the preset. So it must show the preset's."""
    for name, value in presets[preset].items():
        if isinstance(value, bool):
            dash.set_props({"form": id_["form"], "switch": name}, {"checked": value})
        else:
            dash.set_props({"form": id_["form"], "value": name}, {"value": _text(value)})
    return f"Set below: {', '.join(map(_label, presets[preset])).lower()}."


def _set_by(settings: Sequence[Setting], preset: str) -> dict[str, Any]:
    """The values under `preset` of the settings in which the presets differ."""
    differing = [s for s in settings if s.default_under(PAPER) != s.default]
    return {setting.name: setting.default_under(preset) for setting in differing}


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def _field(form: str, setting: Setting, value: Any) -> Any:
    common: dict[str, Any] = {"label": _label(setting.name), "size": "sm"}
    common["description"] = setting.help
    if isinstance(value, bool):
        return dmc.Switch(id={"form": form, "switch": setting.name}, checked=value, **common)
    common["id"] = {"form": form, "value": setting.name}
    if isinstance(value, str):
        return dmc.Select(data=list(setting.choices), value=value, allowDeselect=False, **common)
    # Text, because a number field cannot take 1e-7.
    return dmc.TextInput(value=_text(value), **common)
