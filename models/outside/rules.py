"""What a model's class and its answers must look like. Ours keep to it; others' are checked."""

import dataclasses
import re
import reprlib
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from curvedesk.data.arrays import Floats
from curvedesk.data.errors import CurvedeskError
from curvedesk.models.contract.exhibits import Chart, Exhibit, Surface, Table
from curvedesk.models.contract.forecast import Paths, Prediction
from curvedesk.models.contract.history import History
from curvedesk.models.contract.model import Model
from curvedesk.models.contract.settings import Setting, settings_of

# A spec is written in small letters, and is split at colons, commas and equals signs.
_IN_A_SPEC = re.compile(r"[a-z0-9_.+-]+")
# Curves are kept in single precision, and their errors are summed and squared.
LARGEST = 1e18


class BrokenRuleError(Exception):
    """Its text is a sentence about the model, without the full stop."""


def check_class(found: object) -> type[Model]:
    """`found`, if it is a model whose settings can be shown in a form and read from a spec."""
    if not (isinstance(found, type) and issubclass(found, Model)):
        raise BrokenRuleError(f"{reprlib.repr(found)} is not a subclass of Model")
    for parent in found.__mro__:
        if any(isinstance(value, dataclasses.Field) for value in vars(parent).values()):
            raise BrokenRuleError(f"{parent.__name__} needs @dataclass(frozen=True, kw_only=True)")
    for setting in settings_of(found):
        _check_setting(setting)
    return found


def _check_setting(setting: Setting) -> None:
    about = f"the setting {setting.name}"
    if not isinstance(setting.default, bool | int | float | str):
        raise BrokenRuleError(f"{about} must be a number, a text, True or False")
    if not isinstance(setting.help, str):
        raise BrokenRuleError(f"{about} needs a sentence that explains it")
    for word in (setting.name, *setting.choices):
        if not _IN_A_SPEC.fullmatch(word):
            raise BrokenRuleError(f"{about} must use small letters and no spaces, unlike {word!r}")
    try:
        is_allowed = setting.read(setting.default) == setting.default
    except CurvedeskError:
        is_allowed = False
    if not is_allowed:
        limits = "choices" if isinstance(setting.default, str) else "low and high"
        raise BrokenRuleError(f"{about} has a default, {setting.default!r}, outside its {limits}")


def check_days(model: Model) -> None:
    """The counts of days that a model asks for."""
    for name, least in (("days_needed", 1), ("record_days", 0), ("price_days", 0)):
        if not isinstance(days := getattr(model, name), Integral) or int(days) < least:
            raise BrokenRuleError(
                f"{name} must be a whole number from {least} up, not {reprlib.repr(days)}"
            )


def checked_prediction(given: object, history: History, *, has_curves: bool) -> Prediction:
    """`given` with arrays for its lists, if it has the right parts in the right shapes."""
    if not isinstance(given, Prediction):
        raise BrokenRuleError(f"predict gave {reprlib.repr(given)}, not a Prediction")
    slots = {"slots": len(history.slots)}
    curve = slots | {"grid": len(history.grid)}
    parts: dict[str, Any] = {}
    has_curves = has_curves and history.has_books
    if has_curves:
        if given.supply is None or given.demand is None:
            raise BrokenRuleError("predict must give supply and demand, unless has_curves is False")
        parts["supply"] = _array("supply", given.supply, curve)
        parts["demand"] = _array("demand", given.demand, curve)
    elif any(part is not None for part in (given.supply, given.demand, given.paths)):
        raise BrokenRuleError("predict gave curves, though has_curves or has_books is False")
    if given.price is not None or not has_curves:
        parts["price"] = _array("price", given.price, slots)
    if given.quantity is not None:
        parts["quantity"] = _array("quantity", given.quantity, slots, may_lack=not has_curves)
    if given.paths is not None:
        supply, demand = given.paths
        shape = {"paths": max(len(supply), 1)} | curve
        parts["paths"] = Paths(_array("paths", supply, shape), _array("paths", demand, shape))
    extras = {name: np.asarray(values) for name, values in given.extras.items()}
    for name, values in extras.items():
        if values.shape[:1] != (len(history.slots),) or values.dtype.kind not in "biuf":
            raise BrokenRuleError(f"the extra {name!r} must hold numbers, with a row for each slot")
    return Prediction(**parts, extras=extras)


def _array(name: str, given: Any, shape: Mapping[str, int], *, may_lack: bool = False) -> Floats:
    """With `may_lack`, NaN is allowed."""
    try:
        is_numbers = np.asarray(given).dtype.kind in "iuf"
    except ValueError:  # Rows of unequal length.
        is_numbers = False
    if not is_numbers:
        raise BrokenRuleError(f"predict gave {reprlib.repr(given)} as {name}, not numbers")
    values = np.array(given, dtype=float)
    if values.shape != tuple(shape.values()):
        raise BrokenRuleError(
            f"predict gave {name} the shape {values.shape}, but ({', '.join(shape)}) "
            f"is {tuple(shape.values())}"
        )
    is_sound = (np.abs(values) < LARGEST) | (np.isnan(values) & may_lack)
    if not is_sound.all():
        raise BrokenRuleError(f"predict gave {values[~is_sound][0]:g} in {name}")
    return values


def checked_evidence(given: Any) -> list[Exhibit]:
    """`given`, if Diagnostics can draw it."""
    exhibits = list(given)
    for exhibit in exhibits:
        if isinstance(exhibit, Chart):
            is_aligned = all(len(line.x) == len(line.y) for line in exhibit.lines)
        elif isinstance(exhibit, Surface):
            is_aligned = exhibit.z.shape == (len(exhibit.y), len(exhibit.x))
        elif isinstance(exhibit, Table):
            is_aligned = len({len(column) for column in exhibit.columns.values()}) == 1
        else:
            raise BrokenRuleError(f"evidence gave {reprlib.repr(exhibit)}, not a chart or a table")
        if not (exhibit.title and exhibit.note and is_aligned):
            raise BrokenRuleError(
                f"the exhibit {exhibit.title!r} needs a title, a note and parts of equal length"
            )
    return exhibits
