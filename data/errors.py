"""The exceptions meant for users, and messages that name an import's option as data.

The command line calls an option `--date-order`, and the Data screen "Date order". So a message is
built from parts, and each of them words the parts in its own way.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, Self

OptionName = Literal[
    "kind",
    "name",
    "timezone",
    "bounds_from",
    "price_unit",
    "quantity_unit",
    "zone",
    "side",
    "net_imports",
    "net_exports",
    "zero_buy_price",
    "known",
    "cumulative",
    "periods_per_day",
    "date_order",
    "decimal",
    "encoding",
    "skip_bad_rows",
]


@dataclass(init=False)
class Option:
    """A keyword of `import_files`, and any values for it that would settle the matter."""

    name: OptionName
    values: tuple[str, ...]

    def __init__(self, name: OptionName, *values: object) -> None:
        self.name, self.values = name, tuple(map(str, values))

    def __str__(self) -> str:
        flag = "--as" if self.name == "kind" else f"--{self.name.replace('_', '-')}"
        return f"{flag} {' or '.join(self.values)}" if self.values else flag


@dataclass
class Columns:
    """The `columns` option: what to give for each of some roles. Empty, it means any role."""

    headers: Mapping[str, object] = field(default_factory=dict)

    def __str__(self) -> str:
        headers = self.headers or {"ROLE": "HEADER"}
        return " ".join(f"--column {role}={header}" for role, header in headers.items())


class Verb(Enum):
    """The word that asks for an option: a flag is passed, but a field is set."""

    OPENING = "Pass "
    MID_SENTENCE = "pass "

    def __str__(self) -> str:
        return self.value


PASS, THEN_PASS = Verb.OPENING, Verb.MID_SENTENCE
Part = str | Option | Columns | Verb


class Message(str):
    """Text in the command line's wording that remembers its parts.

    An f-string or `+` gives plain text, and loses them. Build a longer `Message` instead.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        nested = (part.parts if isinstance(part, Message) else (part,) for part in parts)
        message.parts = tuple(part for group in nested for part in group)
        return message

    @classmethod
    def of_lines(cls, lines: Iterable[str]) -> Self:
        """Several messages, each on its own line."""
        return cls(*[part for line in lines for part in ("\n", line)][1:])

    @property
    def options(self) -> list[Option | Columns]:
        """The options that it names."""
        return [part for part in self.parts if isinstance(part, Option | Columns)]

    def edited(self, edit: Callable[[str], str]) -> "Message":
        """With `edit` applied to the text between the options."""
        return Message(*(edit(part) if isinstance(part, str) else part for part in self.parts))


class CurvedeskError(Exception):
    """Bad input or an impossible request. The message names the cause and the fix."""

    @property
    def message(self) -> Message:
        """The text, with any `options` that settle the error as data."""
        given = self.args[0] if self.args else None
        return given if isinstance(given, Message) else Message(str(self))


class DamagedStoreError(CurvedeskError):
    """A file of the store cannot be read. It is no model's fault, and must never be cached."""


@contextmanager
def explaining_os_errors() -> Iterator[None]:
    """Turn a file that cannot be read or written into a message for the user."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        fix = "Check the path and the disk's space."
        if isinstance(error, PermissionError):
            fix = "Close any program that has it open, such as Excel, or choose another place."
        raise CurvedeskError(f"{where}{error.strerror or error}. {fix}") from error
