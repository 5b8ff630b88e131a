"""A measurement beside its baseline, with the ratio that it must reach and the one it aims at."""

from typing import Literal, NamedTuple

from benchmarks.speed.versions import RELEASE

HEADINGS = ["Work", "Today", "Baseline", "Its figure", "Ratio", "Must", "Aim", "Meets"]


class Target(NamedTuple):
    """One row of `make bench`.

    Attributes:
        ours, theirs: today's figure and the baseline's, in `unit`.
        must, aim: in the words of `ratio`, such as 2 "times faster" or 25 "% less".
    """

    work: str
    ours: float
    theirs: float
    must: float
    aim: float
    ratio: Literal["times faster", "times as long", "% less"] = "times faster"
    unit: str = "s"
    baseline: str = RELEASE

    def cells(self) -> list[str]:
        """Under `HEADINGS`."""
        found = {
            "times faster": self.theirs / self.ours,
            "times as long": self.ours / self.theirs,
            "% less": 100 * (1 - self.ours / self.theirs),
        }[self.ratio]
        better = -1 if self.ratio == "times as long" else 1
        goals = (("Aim", self.aim), ("Must", self.must))
        met = next((name for name, goal in goals if better * found >= better * goal), "neither")
        ours, theirs = (f"{figure:.3g} {self.unit}" for figure in (self.ours, self.theirs))
        if min(self.ours, self.theirs) >= 100:
            ours, theirs = (f"{figure:,.0f} {self.unit}" for figure in (self.ours, self.theirs))
        ratio = f"{found:.1f} {self.ratio}".replace(" %", "%")
        return [
            self.work,
            ours,
            self.baseline,
            theirs,
            ratio,
            f"{self.must:g}",
            f"{self.aim:g}",
            met,
        ]
