"""Model settings: declared once on the model, then shown in forms and read from text.

A model from a paper also has a *preset*, which chooses the defaults of its other settings.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from curvedesk.data.errors import CurvedeskError

Value = bool | int | float | str
V = TypeVar("V", bool, int, float, str)

PRESET, DEFAULT, PAPER = "preset", "default", "paper"

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Setting:
    """One setting. Its type is its default's; numbers have bounds and text has choices.

    Attributes:
        paper: its default under `preset=paper`, if the preset sets it.
    """

    name: str
    default: Value
    help: str
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    paper: Value | None = None

    def default_under(self, preset: object) -> Value:
        """The value that it has under a preset, unless it is given."""
        return self.paper if preset == PAPER and self.paper is not None else self.default

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return "one of " + ", ".join(self.choices)
        kind = "whole number" if isinstance(self.default, int) else "number"
        return f"a {kind} from {self.low:g} to {self.high:g}"

    def read(self, raw: object) -> Value:
        """A valid value from text or from a form's input."""
        text = str(raw).strip().lower()
        if isinstance(self.default, bool):
            if text in _TRUTH:
                return _TRUTH[text]
        elif isinstance(self.default, str):
            if text in self.choices:
                return text
        else:
            with suppress(ValueError):
                number, whole = float(text), isinstance(self.default, int)
                if self.low <= number <= self.high and (number.is_integer() or not whole):
                    return int(number) if whole else number
        raise CurvedeskError(f"The setting {self.name} must be {self.allowed}, not {raw!r}.")


def setting(
    default: V, help: str, *, low: float = 0, high: float = 0, choices: tuple[str, ...] = ()
) -> V:
    """Declare a dataclass field as a setting, with one plain sentence for the form."""
    metadata = {"help": help, "low": low, "high": high, "choices": choices}
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class FromPaper:
    """Mix this into a model that adds aids of its own to a published method.

    Under `preset=paper` a spec's settings default to `paper`, and the model leaves out the aids
    that have no setting.
    """

    paper: ClassVar[Mapping[str, Value]] = {}

    preset: str = setting(
        DEFAULT,
        "With paper, all that the method's paper does not have is switched off, "
        "unless another setting turns it on.",
        choices=(DEFAULT, PAPER),
    )

    @property
    def as_published(self) -> bool:
        """Whether to leave out the aids that have no setting."""
        return self.preset == PAPER


def settings_of(model: Any) -> list[Setting]:
    """The settings that a model class declares, its preset first.

    A subclass changes a default by plain assignment (`refit: int = 28`) and keeps the sentence
    and bounds of its parent.
    """
    declared: dict[str, Mapping[str, Any]] = {}
    for parent in reversed(model.__mro__):
        if dataclasses.is_dataclass(parent):
            declared |= {f.name: f.metadata for f in dataclasses.fields(parent) if f.metadata}
    defaults: dict[str, Any] = {f.name: f.default for f in dataclasses.fields(model)}
    paper = model.paper if issubclass(model, FromPaper) else {}
    return [
        Setting(name, defaults[name], **declared[name], paper=paper.get(name))
        for name in sorted(declared, key=lambda name: name != PRESET)
    ]


def with_preset(settings: Sequence[Setting], given: Mapping[str, Value]) -> dict[str, Value]:
    """Every setting's value: the one given, or else its default under the preset given."""
    return {s.name: given.get(s.name, s.default_under(given.get(PRESET))) for s in settings}


def changed_in(model: object, settings: Sequence[Setting]) -> list[str]:
    """The settings that a spec must name to describe `model`."""
    preset = getattr(model, PRESET, DEFAULT)
    return [s.name for s in settings if getattr(model, s.name) != s.default_under(preset)]
