"""Other installed packages: what they offer through entry points, and which code they hold."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

# Python's and Numba's caches, and what editors leave beside a file that is open.
_NOT_CODE = re.compile(r"__pycache__|[.#].*|.*~")


class Package:
    """One installed distribution."""

    def __init__(self, distribution: metadata.Distribution) -> None:
        self._distribution = distribution
        self.name = distribution.metadata["Name"] or "with no name"
        self.version = distribution.metadata["Version"] or "0"

    def __str__(self) -> str:
        return f"{self.name} {self.version}"

    def entry_points(self, group: str) -> list[metadata.EntryPoint]:
        """What it offers in `group`. Nothing is imported."""
        return list(self._distribution.entry_points.select(group=group))

    def code(self, entry_point: metadata.EntryPoint) -> "Code":
        """The files behind one of its entry points, as they are now.

        They are found where Python would import them, since an editable install lists none.
        """
        names = {re.split(r"[.:]", entry_point.value)[0].strip()}
        names.update((self._distribution.read_text("top_level.txt") or "").split())
        files = self._distribution.files or ()
        names.update(file.parts[0].removesuffix(".py") for file in files if file.suffix == ".py")
        roots = [root for name in sorted(names) if name.isidentifier() for root in _roots(name)]
        return Code(roots, [str(self), entry_point.value, *self._requirements()])

    def _requirements(self) -> Iterator[str]:
        for requirement in self._distribution.requires or ():
            name = re.split(r"[^\w.-]", requirement)[0]
            with suppress(metadata.PackageNotFoundError, ValueError):
                yield f"{name} {metadata.version(name)}"


class Code:
    """The files under some folders, data among them, as they were when this was made.

    Attributes:
        fingerprint: of their content and of `versions`; it holds no folder's path or time.
    """

    def __init__(self, roots: list[Path], versions: list[str]) -> None:
        self._roots = roots
        self._stamps = self._current_stamps()
        self._digests = {path: _digest(path) for path in self._stamps}
        content = [(path.name, digest) for path, digest in self._digests.items()]
        self.fingerprint = hashlib.sha256(repr((versions, content)).encode()).hexdigest()

    def __contains__(self, filename: str) -> bool:
        return Path(filename) in self._digests

    def changed_file(self) -> str | None:
        """The name of a file that has since been edited, added or removed, if there is one."""
        stamps = self._current_stamps()
        for path in sorted(stamps.keys() | self._stamps.keys()):
            is_touched = stamps.get(path) != self._stamps.get(path)
            if is_touched and _digest(path) != self._digests.get(path):
                return path.name
        self._stamps = stamps
        return None

    def _current_stamps(self) -> dict[Path, tuple[int, int]]:
        stamps = {}
        for path in (path for root in self._roots for path in _files(root)):
            with suppress(OSError):
                status = path.stat()
                stamps[path] = (status.st_size, status.st_mtime_ns)
        return stamps


def offering(group: str) -> list[Package]:
    """The packages that name `group`. Of one installed twice, the copy that Python imports.

    `metadata.entry_points` would let any package's damaged list of them hide all the others.
    """
    found: dict[str, Package] = {}
    for distribution in metadata.distributions():
        with suppress(OSError, UnicodeError):
            if group in (distribution.read_text("entry_points.txt") or ""):
                package = Package(distribution)
                found.setdefault(re.sub(r"[-_.]+", "-", package.name).lower(), package)
    return [found[name] for name in sorted(found)]


def _roots(module: str) -> list[Path]:
    """A top-level package's folders, or a lone module's file."""
    with suppress(ImportError, ValueError):
        if spec := find_spec(module):
            file = [spec.origin] if spec.origin else []
            return [Path(place) for place in spec.submodule_search_locations or file]
    return []


def _files(root: Path) -> Iterator[Path]:
    if root.is_file():
        yield root
    for folder, inner, names in os.walk(root):
        inner[:] = sorted(name for name in inner if not _NOT_CODE.fullmatch(name))
        yield from (Path(folder, name) for name in sorted(names) if not _NOT_CODE.fullmatch(name))


def _digest(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None
