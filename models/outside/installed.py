"""The models that other packages offer through the entry point group `curvedesk.models`.

Packages are searched only when a name is not built in, or all models are listed. A package is
imported only when one of its models is used or described.
"""

import re
import threading
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint
from typing import Any

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.runtime.packages import Code, Package, offering
from curvedesk.models.contract.model import Model
from curvedesk.models.outside import rules
from curvedesk.models.outside.guard import Owner, Unusable, guarded

GROUP = "curvedesk.models"
# A name goes into specs, URLs, spreadsheet cells and file names.
NAME = re.compile(r"[a-z][a-z0-9_-]{0,39}")

_loading = threading.RLock()


@dataclass(frozen=True)
class Outside:
    """A model that is not built in.

    Attributes:
        model: its class; `Unusable` if there is a `problem`.
        code: all that its results depend on, for the cache and for a published forecast. None
            if its files have changed since this process loaded them.
    """

    owner: Owner
    model: type[Model]
    code: str | None
    problem: str = ""

    @classmethod
    def of(cls, owner: Owner, found: object, code: str) -> "Outside":
        """Check a class, and that it can be made with its defaults."""
        with owner.answering("cannot be used"):
            outside = cls(owner, rules.check_class(found), code)
        outside.build({})
        return outside

    @classmethod
    def broken(cls, owner: Owner, problem: str) -> "Outside":
        """Its failures are cached under the problem, so they end with it."""
        return cls(owner, Unusable, problem, problem)

    @property
    def summary(self) -> str:
        """The first line of the class's docstring, and the package."""
        text = (self.model.__doc__ or "").strip().partition("\n")[0]
        # A dataclass that has no docstring gets its signature for one.
        own = "" if text.startswith(f"{self.model.__name__}(") else text
        return self.problem or f"{own} From the package {self.owner.package}.".strip()

    def build(self, settings: Mapping[str, Any]) -> Model:
        """The model with those settings."""
        if self.problem:
            return Unusable(problem=self.problem)
        with self.owner.answering("cannot be used"):
            model = self.model(**settings)
        return guarded(model, self.owner)


class Offer:
    """One entry point."""

    def __init__(self, package: Package, entry_point: EntryPoint) -> None:
        self.package, self._entry_point = package, entry_point
        module = re.split(r"[.:]", entry_point.value)[0].strip()
        self.owner = Owner(entry_point.name, str(package), module)
        self._loaded: tuple[Outside, Code | None] | None = None

    def load(self) -> Outside:
        """Import it, once. Python keeps the old code after an edit, so then it is refused."""
        with _loading:
            outside, code = self._loaded = self._loaded or self._import()
            if code and (changed := code.changed_file()):
                problem = (
                    f"The package {self.package.name} has changed ({changed}) since its model "
                    f"{self.owner.model} was loaded. Restart Curvedesk, or Python, to use it."
                )
                return Outside(self.owner, Unusable, None, problem)
        return outside

    def _import(self) -> tuple[Outside, Code | None]:
        code = None
        try:
            with self.owner.answering("cannot be loaded"):
                code = self.package.code(self._entry_point)
                found = self._entry_point.load()
            return Outside.of(self.owner, found, f"{self.package} {code.fingerprint[:16]}"), code
        except CurvedeskError as error:
            return Outside.broken(self.owner, str(error)), code


@dataclass(frozen=True)
class Installed:
    """What the packages offer.

    Attributes:
        offers: by name.
        refused: by name, those whose name cannot be used.
        problems: why they are refused, and which packages cannot be read.
    """

    offers: dict[str, Offer]
    refused: dict[str, Outside]
    problems: list[str]


@cache
def installed(taken: Collection[str]) -> Installed:
    """Search the packages, once in a process. `taken` are the names that Curvedesk keeps."""
    found = Installed({}, {}, [])
    by_name: dict[str, list[Offer]] = {}
    for package in offering(GROUP):
        try:
            for entry_point in package.entry_points(GROUP):
                by_name.setdefault(entry_point.name, []).append(Offer(package, entry_point))
        except (TypeError, ValueError):
            found.problems.append(
                f"The package {package} has a damaged list of entry points. Install it again."
            )
    for name, offers in by_name.items():
        if problem := _name_problem(name, offers, taken):
            found.problems.append(problem)
            if name not in taken:
                found.refused[name] = Outside.broken(offers[0].owner, problem)
        else:
            found.offers[name] = offers[0]
    return found


def _name_problem(name: str, offers: list[Offer], taken: Collection[str]) -> str:
    if name in taken:
        reason = "Curvedesk uses that name itself"
    elif not NAME.fullmatch(name):
        reason = "a name has up to 40 small letters, digits, - and _, and starts with a letter"
    elif len(offers) > 1:
        # Neither may answer, or a forecast would depend on the order of the import path.
        reason = "the name is given twice"
    else:
        return ""
    packages = " and ".join(f"the package {offer.package}" for offer in offers)
    return (
        f"The model {name!r}, of {packages}, is left out: {reason}. "
        "Rename the entry point, or uninstall the package."
    )
