"""A series' name and unit as people say them: `load_mw` is Load, in MW."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from curvedesk.data.readers.cells.units import UNIT, price_unit, quantity_unit


class SeriesName(NamedTuple):
    """Plain text, to be escaped like any other. The unit is empty if the name gives none."""

    words: str
    unit: str = ""

    @property
    def label(self) -> str:
        """Such as `Load (MW)`, for an axis, a field or a heading."""
        return f"{self.words} ({self.unit})" if self.unit else self.words


# What `curvedesk download weather` stores.
_DOWNLOADED = {
    "weather_temperature": SeriesName("Temperature", "°C"),
    "weather_heating": SeriesName("Heating degrees", "°C"),
    "weather_cooling": SeriesName("Cooling degrees", "°C"),
    "weather_sun": SeriesName("Sunshine", "W/m²"),
    "weather_wind": SeriesName("Wind speed", "m/s"),
}
# A name's endings that are units. A short one needs a word that bears it out: `zone_c` has none.
_WARMTH = "temp|low|high|min|max|dew|heat|cool"
_ENDINGS = (
    ("pct|percent", "%", ""),
    ("celsius|degc|deg_c", "°C", ""),
    ("c", "°C", _WARMTH),
    ("f", "°F", _WARMTH),
    ("wm2|w_m2", "W/m²", ""),
    ("ms|m_s|mps", "m/s", "wind|gust"),
    ("kmh|km_h", "km/h", ""),
    ("mm", "mm", "rain|snow|precip"),
    ("hpa", "hPa", ""),
    ("mcm", "mcm", ""),
)
_INITIALS = {"api2", "co2", "ets", "eua", "ghi", "jkm", "lng", "nbp", "ntc", "pv", "ttf"}
# Words joined by underscores, the first in lower case. Any other name was written to be read.
_MACHINE_NAME = re.compile(r"[a-z][a-z0-9]*(_[A-Za-z0-9]+)*")
_BRACKETED = re.compile(r"(?P<words>.*\S)\s*[(\[](?P<unit>[^()\[\]]+)[)\]]")


def readable(name: str) -> SeriesName:
    """A stored series' name for people. One that cannot be improved is kept as it is."""
    if name in _DOWNLOADED:
        return _DOWNLOADED[name]
    if not _MACHINE_NAME.fullmatch(name):
        match = _BRACKETED.fullmatch(name)
        if match and _is_unit(match["unit"]):
            return SeriesName(match["words"], match["unit"])
        return SeriesName(name)
    if (series := name.removesuffix("_forecast")) != name:
        words, unit = readable(series)
        return SeriesName(f"{words} forecast", unit)
    parts, unit = name.split("_"), ""
    for count in range(1, len(parts)):
        if unit := _unit_of("_".join(parts[count:]), "_".join(parts[:count])):
            parts = parts[:count]
            break
    words = " ".join(part.upper() if part in _INITIALS else part for part in parts)
    return SeriesName(words[0].upper() + words[1:], unit)


def labels(names: Iterable[str], *, units: bool = True) -> dict[str, str]:
    """A label for each name. Two that would read the same keep their own names."""
    said = {name: readable(name).label if units else readable(name).words for name in names}
    uses = Counter(said.values())
    return {name: label if uses[label] == 1 else name for name, label in said.items()}


def _is_unit(text: str) -> bool:
    return bool(UNIT.fullmatch(text)) or any(text == unit for _, unit, _ in _ENDINGS)


def _unit_of(ending: str, subject: str) -> str:
    # In `flow_in_gwh`, "in" may be the flow's direction, so it stays among the words.
    if UNIT.fullmatch(ending) and not ending.startswith("in_"):
        return price_unit(ending) or quantity_unit(ending) or ""
    for spellings, unit, cue in _ENDINGS:
        if re.fullmatch(spellings, ending.lower()) and re.search(cue, subject):
            return unit
    return ""
