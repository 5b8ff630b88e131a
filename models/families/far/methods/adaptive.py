"""`afar`: each day, the longest window in which sequential tests find no change."""

from dataclasses import dataclass, replace

import numpy as np

from curvedesk.data.arrays import Floats, Ints
from curvedesk.models.contract.exhibits import Chart, Exhibit, Line
from curvedesk.models.contract.settings import setting
from curvedesk.models.families.far import evidence
from curvedesk.models.families.far.dynamics import Learned, OnSieve
from curvedesk.models.families.far.estimation import regression
from curvedesk.models.families.far.estimation.frame import Design, Frame
from curvedesk.models.families.far.estimation.regression import Estimate, Penalties
from curvedesk.models.families.far.sample import Sample

# Each candidate window is about this many times as long as the one before.
GROWTH = 1.6
SIMULATIONS, BURN_IN = 80, 30
DAYS_DRAWN = 180


@dataclass(frozen=True)
class Windows:
    """Nested windows that end on the latest row, by their lengths (W,) in rows.

    Attributes:
        variances: whether a change in the errors' variance counts as a change.
    """

    frame: Frame
    penalties: Penalties
    lengths: Ints
    variances: bool = False

    def test(self, design: Design, scores: Floats) -> tuple[Estimate, Floats]:
        """Each window's estimate (W, ...), and the statistics (W - 1, ...) of the longer ones.

        A statistic is the root of the log-likelihood that a window loses under the estimate from
        the one before it.
        """
        starts = (scores.shape[-2] - self.lengths).clip(min=0)
        parts = map(slice, starts, [None, *starts[:-1]])
        products = np.cumsum(
            [regression.moments(design.take(part), scores[..., part, :]) for part in parts], axis=0
        )
        estimates = regression.solve(self.frame.basis, products, self.penalties)
        days = products[..., 0, :1]
        errors = regression.squared_errors(products, estimates.coefficients)
        earlier = regression.squared_errors(products[1:], estimates.coefficients[:-1])
        floor = 1e-9 * errors[1:].mean(axis=-1, keepdims=True) + 1e-100
        own, earlier = errors[1:] + floor, earlier + floor
        # The squared errors that the earlier estimate expects of the longer window.
        expected = errors[:-1] * days[1:] / days[:-1] + floor if self.variances else earlier
        loss = (days[1:] / 2 * (np.log(expected / own) + earlier / expected - 1)).sum(axis=-1)
        return estimates, np.sqrt(np.abs(loss))


@dataclass(frozen=True)
class Adaptive(Learned):
    """Candidate windows and their critical values. The window is chosen afresh at each origin."""

    windows: Windows
    critical: Floats

    def choose(self, design: Design, scores: Floats) -> tuple[int, Estimate, Floats]:
        """The length of the last window before a test fails, its estimate, and the statistics."""
        estimates, statistics = self.windows.test(design, scores)
        failed = np.flatnonzero(statistics > self.critical)
        index = int(failed[0]) if len(failed) else len(statistics)
        estimate = Estimate(estimates.weights[index], estimates.coefficients[index])
        return min(int(self.windows.lengths[index]), len(scores)), estimate, statistics

    def predict(self, sample: Sample) -> Floats:
        frame = self.windows.frame
        estimate = self.choose(*frame.training(sample)[1:])[1]
        return frame.curves(sample, sample.target, estimate(frame.design(sample, sample.target)))[0]

    def chosen(self, sample: Sample) -> tuple[Ints, Ints]:
        """The latest rows, and the length of the window chosen with each as the origin."""
        rows, design, scores = self.windows.frame.training(sample)
        ends = np.arange(max(len(rows) - DAYS_DRAWN, 1), len(rows)) + 1
        lengths = [self.choose(design.take(slice(end)), scores[:end])[0] for end in ends]
        return rows[ends - 1], np.array(lengths)

    def evidence(self, sample: Sample) -> list[Exhibit]:
        frame, longer = self.windows.frame, self.windows.lengths[1:]
        rows, lengths = self.chosen(sample)
        length, estimate, statistics = self.choose(*frame.training(sample)[1:])
        daily = Chart(
            title=f"Window chosen for {sample.name} each day",
            note="The window shortens after a change, and grows again as the change recedes. "
            "Every day here is tested against the present critical values.",
            x_title="Origin",
            y_title="Window (days)",
            y_range=(0, 1.05 * int(self.windows.lengths[-1])),
            lines=[Line("Window", sample.calendar.days[rows], lengths, "steps")],
        )
        tests = Chart(
            title=f"Latest tests for {sample.name}",
            note=f"The window grows until a statistic passes its critical value: {length} days.",
            x_title="Window (days)",
            y_title="Root of the log-likelihood ratio",
            lines=[
                Line("Statistic", longer, statistics, "points"),
                Line("Critical value", longer, self.critical, "dashed"),
            ],
        )
        charts = [daily, tests] if len(longer) else [daily]
        return [*charts, *evidence.kernels(sample, frame, estimate)]


@dataclass(frozen=True, kw_only=True)
class Afar(OnSieve):
    """A `Far` that forgets whatever came before the latest change."""

    size: int = 4
    shortest: int = setting(
        28, "Days in the shortest window, which is never tested.", low=7, high=365
    )
    false_alarms: float = setting(
        0.05, "The chance of a shortened window when nothing has changed.", low=0.01, high=0.5
    )
    seed: int = setting(0, "Seed of the simulations that set the critical values.", high=2**31)

    def learn(self, sample: Sample) -> Adaptive:
        frame = self.frame(sample)[0]
        rows = sample.training_rows(self.order)
        steps = max(round(np.log(len(rows) / self.shortest) / np.log(GROWTH)), 0)
        lengths = np.geomspace(len(rows), self.shortest, steps + 1)[::-1].round().astype(int)
        windows = Windows(frame, self.penalties(frame, sample.horizon), lengths, self.as_published)
        if not steps:
            return Adaptive(windows, np.empty(0))
        scores = self._simulate(frame, replace(sample, horizon=1))
        design = Design(scores[:, sample.lagged(rows, self.order)], scores[:, rows, :0])
        statistics = windows.test(design, scores[:, rows])[1]
        # One multiple of each test's spread, such that all of them together raise a false alarm
        # as often as allowed.
        centre, spread = statistics.mean(axis=1), statistics.std(axis=1) + 1e-9
        worst = ((statistics.T - centre) / spread).max(axis=1)
        multiple = np.quantile(worst, 1 - self.false_alarms, method="weibull")
        return Adaptive(windows, centre + multiple * spread)

    def _simulate(self, frame: Frame, sample: Sample) -> Floats:
        """(simulations, T, K) scores from the one-day model that fits the whole sample.

        Its shocks are its own errors, resampled, so that heavy tails do not pass for changes.
        """
        frame, size = self.frame_on(sample, frame.basis, frame.means), frame.basis.size
        _, design, scores = frame.training(sample)
        products = regression.moments(design, scores)
        fit = regression.solve(frame.basis, products, self.penalties(frame, 1))
        shocks, operator = scores - fit(design), fit.coefficients[1:]
        companion = np.hstack([operator, np.eye(len(operator), len(operator) - size)])
        growth = max(np.abs(np.linalg.eigvals(companion)).max(), 1)
        operator = operator / np.repeat(growth ** np.arange(1, self.order + 1), size)[:, None]
        days = BURN_IN + len(sample)
        # Time runs backwards along the array, so that a day's lags follow it, latest first.
        paths = np.random.default_rng(self.seed).choice(shocks, (SIMULATIONS, days))
        for day in reversed(range(days - self.order)):
            paths[:, day] += (
                paths[:, day + 1 : day + 1 + self.order].reshape(SIMULATIONS, -1) @ operator
            )
        return paths[:, len(sample) - 1 :: -1]
