"""The folders that a market has been imported from, and how each was read."""

import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from curvedesk.data.market import UNITS
from curvedesk.data.readers.files.sources import printable
from curvedesk.data.readers.options import ReadOptions
from curvedesk.data.store.edit import Edit
from curvedesk.data.store.history.log import Change
from curvedesk.data.store.snapshot import Snapshot
from curvedesk.desk import workspace

if TYPE_CHECKING:  # It imports every reader, which a forecast need not wait for.
    from curvedesk.desk.importing.request import Request

TOPIC = "folders"
# Under the home. What waits in these is Curvedesk's own, and is soon deleted.
_PASSING = ("uploads", "downloads")
_TIMING_TOPICS = ("covariates", "zone_covariates")


@dataclass(frozen=True)
class Folder:
    """A folder that was given to an import.

    Attributes:
        options: those for reading its files. The market's own settings are never among them.
        settings: the market's units and its covariates' timing just after that import.
    """

    path: str
    options: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)

    def arguments(self, snapshot: Snapshot) -> dict[str, Any]:
        """The options for `import_files`, less any that the user has since overruled."""
        now, options = _settings_of(snapshot), dict(self.options)
        for name, then in self.settings.items():
            if now.get(name, then) != then:
                options.pop(name if name in UNITS else "known", None)
        if "columns" in options:
            options["columns"] = dict(options["columns"])
        return options

    def read_with(self, options: dict[str, Any], snapshot: Snapshot) -> Self:
        """After another import. Giving no options means "as before"."""
        if not options.keys() - {"skip_bad_rows"}:
            return replace(self, options=self.options | options)
        settings = _settings_of(snapshot) if options.keys() & {"known", *UNITS} else {}
        return replace(self, options=options, settings=settings)


def folders_of(snapshot: Snapshot) -> list[Folder]:
    """A market's folders, in the order in which they were first imported."""
    return [Folder(**entry) for entry in snapshot.notes.get(TOPIC, [])]


def remember(edit: Edit, paths: Iterable[str | os.PathLike[str]], request: "Request") -> None:
    """Keep the folders among an import's `paths`. Undoing the import takes that back too."""
    given = (Path(os.path.expanduser(path)) for path in paths)  # noqa: PTH111 - never raises
    if found := [str(path.absolute()) for path in given if path.is_dir() and not _is_passing(path)]:
        snapshot = edit.snapshot()
        known = {folder.path: folder for folder in folders_of(snapshot)}
        for path in found:
            known[path] = known.get(path, Folder(path)).read_with(_options_of(request), snapshot)
        edit.notes[TOPIC] = [asdict(folder) for folder in known.values()]


def forget(market: str, path: str) -> None:
    """Take a folder off a market's list. It is a change, or undoing another could bring it back."""
    change = Change("settings", detail=f"folder {printable(path)} forgotten")
    with workspace.edit_own(market, change) as edit:
        edit.notes[TOPIC] = [entry for entry in edit.notes[TOPIC] if entry["path"] != path]


def _is_passing(path: Path) -> bool:
    home = workspace.home().resolve()
    return any(path.resolve().is_relative_to(home / name) for name in _PASSING)


def _options_of(request: "Request") -> dict[str, Any]:
    """What was said about reading the files, as `import_files` takes it."""
    unsaid = asdict(ReadOptions())
    options = {name: said for name, said in asdict(request.options).items() if said != unsaid[name]}
    if "columns" in options:  # As pairs: in another order, every file would be read again.
        options["columns"] = [list(pair) for pair in options["columns"].items()]
    if request.known:
        options["known"] = request.known
    if exchanges := request.exchanges:
        options[exchanges.way.replace("-", "_")] = str(exchanges.path.absolute())
    return options | request.units


def _settings_of(snapshot: Snapshot) -> dict[str, Any]:
    timing = {
        f"{topic} {name}": when
        for topic in _TIMING_TOPICS
        for name, when in snapshot.notes.get(topic, {}).items()
    }
    return timing | {unit: getattr(snapshot.market, unit) for unit in UNITS}
