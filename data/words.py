"""Small pieces of the sentences that users read, and of the names that they write."""

import re
from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """Such as `1 day` or `1,200 days`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def some_of(names: Sequence[str], most: int) -> str:
    """The first `most` names, and how many more there are."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def series_key(name: str) -> str:
    """Equal for names that differ only in letter case, spaces, underscores and brackets."""
    return re.sub(r"[\s_()\[\]]", "", name.casefold()) or name
